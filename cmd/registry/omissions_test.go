//go:build unix

package main

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
)

// tiers makes the catalog c, in which only gold includes the paid product, and imports it.
const tiers = `mkdir c; echo /c/base >c/base.txt; printf '/c/paid\n/c/x\n' >c/paid.txt
echo 'include base' >c/free.recipe; printf 'include base\ninclude paid\n' >c/gold.recipe; registry import c; `

func casesDir() string { return filepath.Join(corpus.ProjectRoot(), "testdata", "cases") }

func TestACatalogIsNotCheckedAsAUnion(t *testing.T) {
	const recipes = tiers + "cp -r c d; echo 'include paid' >>d/free.recipe ;; "
	const lists = "mkdir c; echo /c/a >c/free.txt; echo /c/b >c/paid.txt; cp -r c d; echo /c/b >>d/free.txt ;; "
	const manifests = `registry diff "$CASES/jan.zip" "$CASES/feb-a-gains-db.zip" `
	runTrials(t, []trial{
		{"a gate", recipes + "registry diff ./c ./d --fail-on widen", exitFailure, "--in '*'"},
		{"an exit code", recipes + "registry diff ./c ./d --exit-code", exitFailure, "--in '*'"},
		{"the hint", recipes + "registry diff ./c ./d --fail-on widen --in '*'", exitNo, "/c/paid"},
		{"no gate", recipes + "registry diff ./c ./d", exitFailure, "--in '*'"},
		{"lists and no gate", lists + "registry diff ./c ./d", exitFailure, "--in '*'"},
		{"lists alone", lists + "registry diff ./c ./d --fail-on widen", exitFailure, "--in '*'"},
		{"the hint for lists", lists + "registry diff ./c ./d --fail-on widen --in '*'", exitNo, "/c/b"},
		{"the same lists", lists + "registry diff ./c ./c --fail-on widen", exitDone, ""},
		{"manifests", manifests + "--fail-on widen", exitFailure, "--in '*'"},
		{"the hint for manifests", manifests + "--fail-on widen --in 'sku-*'", exitNo, ""},
		{"against a version", recipes + "registry diff gold ./d --exit-code", exitFailure, "import"},
		{"a gated write", recipes + "registry update gold ./d --fail-on widen", exitFailure, "recipes"},
		{"a check", recipes + "registry check ./d /c/paid", exitFailure, "recipes"},
		{"one recipe", recipes + "registry add new d/free.recipe", exitFailure, "this is a recipe"},
		{"a piped recipe", `printf 'include a\nexclude /c/x\n' | registry add new -`, exitFailure, "this is a recipe"},
	})
}

func TestTheIndexOfAnExportStaysInForce(t *testing.T) {
	// The export e comes from a registry in which b has the given path. Here b has /c/secret.
	exported := func(path string) string {
		return `there() { registry "$@" --db there.db; }; echo /c/a | there add a -; echo ` + path + ` | there add b -
		there compose s a b@v1; there export '*' --format catalog -o e; rm e/b.txt; echo /c/secret | registry add b -; `
	}
	other, same := exported("/c/b"), exported("/c/secret")
	const refusal, edit = "other paths than were exported", "echo /c/more >>e/a.txt"
	const unknown, rename = "cannot show whether b@v1 is the same here", "mv e/s.recipe e/t.recipe; "
	runTrials(t, []trial{
		{"as written", other + "true ;; registry import e", exitFailure, refusal},
		{"a prefix", other + "true ;; registry import e --prefix /org", exitFailure, refusal},
		{"a stripped prefix", other + "true ;; registry import e --strip-prefix /c", exitFailure, refusal},
		{"an edited list", other + edit + " ;; registry import e", exitFailure, unknown},
		{"an edit and a prefix", other + edit + " ;; registry import e --prefix /org", exitFailure, unknown},
		{"an edited recipe", other + "echo 'exclude /c/a' >>e/s.recipe ;; registry import e", exitFailure, unknown},
		{"renamed", other + rename + "true ;; registry import e", exitFailure, refusal},
		{"renamed and a prefix", other + rename + "true ;; registry import e --prefix /org", exitFailure, refusal},
		{"renamed and edited", other + rename + "echo 'exclude /c/a' >>e/t.recipe ;; registry import e",
			exitFailure, unknown},
		{"renamed with the same member", same + rename + "true ;; registry import e", exitDone, ""},
		{"the same member and a prefix", same + "true ;; registry import e --prefix /org", exitDone, ""},
		{"the hint to import twice", same + "registry import e; " + edit + " ;; registry import e", exitDone, ""},
		{"the hint to remove it", other + edit + "; rm e/index.json ;; registry import e", exitDone, ""},
	})
}

func TestTheHintOfAPruneNamesTheLinesToRemove(t *testing.T) {
	t.Parallel()
	for _, setup := range []string{"true", "registry retire paid --cascade", "echo 'include paid@v1' >>c/free.recipe"} {
		s := newSite(t)
		s.want(s.shell(tiers+"rm c/paid.txt; "+setup), exitDone, "")
		refused := s.try("import", "c", "--prune", "*")
		s.want(refused, exitFailure, "'include paid' (c/gold.recipe: line 2)")
		for _, place := range regexp.MustCompile(`\((\S+): line (\d+)\)`).FindAllStringSubmatch(refused.stderr, -1) {
			s.want(s.shell(fmt.Sprintf("sed -i.old %sd %s; rm %[2]s.old", place[2], place[1])), exitDone, "")
		}
		s.run("import", "c", "--prune", "*")
		s.want(s.try("check", "gold", "/c/paid"), exitNo, "")
	}
}

func TestTheHintOfAPruneCoversRecipesWithoutAnotherMember(t *testing.T) {
	t.Parallel()
	const chain = `echo 'include paid' >c/only.recipe; echo 'include only' >c/outer.recipe
		printf 'include base\ninclude outer\n' >c/top.recipe; registry import c; rm c/paid.txt`
	for _, selection := range []string{"*", "p*"} {
		s := newSite(t)
		s.want(s.shell(tiers+chain), exitDone, "")
		refused := s.try("import", "c", "--prune", selection)
		s.want(refused, exitFailure, "'include paid' (c/gold.recipe: line 2), 'include outer' (c/top.recipe: line 2); "+
			"then delete these files, which would have no member left: c/only.recipe, c/outer.recipe;")
		s.want(s.shell("cp c/free.recipe c/gold.recipe; cp c/free.recipe c/top.recipe; rm c/o*.recipe"), exitDone, "")
		for _, command := range regexp.MustCompile(`run '(.*?)'`).FindAllStringSubmatch(refused.stderr, -1) {
			s.want(s.shell(command[1]), exitDone, "")
		}
		s.run("import", "c", "--prune", selection)
		s.want(s.try("check", "top", "/c/paid"), exitNo, "")
	}
}

func TestNothingIsPrunedForLyingInAnArchive(t *testing.T) {
	needs(t, "zip", "bzip2")
	const start, prune = tiers + "mkdir c/s; cd c; ", "; cd .. ;; registry import c --prune '[^c]*'"
	const skipped = "where there may be paths"
	runTrials(t, []trial{
		{"zip", start + "zip -qm s/p.zip paid.txt gold.recipe" + prune, exitFailure, skipped},
		{"a recipe", start + "zip -qm .p.zip gold.recipe" + prune, exitFailure, skipped},
		{"bzip2", start + "rm gold.recipe; mv paid.txt s; bzip2 s/paid.txt" + prune, exitFailure, skipped},
		{"both", start + "zip -qm s/p.zip paid.txt gold.recipe; bzip2 -1 s/p.zip" + prune, exitFailure, skipped},
		{"prose", start + "echo 'See https://example.com/a/b.' >a.md; zip -qm s/p.zip a.md" + prune, exitDone, ""},
	})
}

func TestStatusExaminesAJSONExport(t *testing.T) {
	const exported = tiers + "registry export '*' --format json -o d; "
	runTrials(t, []trial{
		{"current", exported + "true ;; registry status d --strict", exitDone, ""},
		{"stale", exported + "registry update paid --remove /c/x ;; registry status d >&2", exitNo, "stale    d/paid.json"},
	})
}

// wrappings are commands that print the stale certificate old.pem in another form. Now.pem is a current one.
var wrappings = []string{
	"cat old.pem",
	"openssl x509 -in old.pem -trustout -addtrust clientAuth",
	"openssl x509 -in old.pem -outform der",
	"openssl x509 -in old.pem -outform der | head -c -9",
	"openssl crl2pkcs7 -nocrl -certfile old.pem",
	"openssl crl2pkcs7 -nocrl -certfile old.pem -outform der",
	"openssl pkcs12 -export -nokeys -in old.pem -passout pass:x",
	"openssl pkcs12 -export -nokeys -in old.pem -passout pass:x | base64",
	"cat now.pem; openssl crl2pkcs7 -nocrl -certfile old.pem",
	"cat now.pem; sed 's/^/# /' old.pem",
	"sed 's/CERTIFICATE/SOMETHING/' old.pem",
	"head -n 5 old.pem",
	"zip -q - old.pem | cat",
	"zip -q -P x - old.pem | cat",
	"echo '#!/bin/sh'; zip -q - old.pem | cat",
	"echo '#!/bin/sh'; zip -q - old.pem | head -c 300",
	"registry export a@v1 --format json",
	"registry export a@v1 --format json | bzip2",
	"xz -c old.pem",
	"bzip2 -1 -c old.pem",
	"zstd -qc old.pem",
	"tar cf - old.pem",
	"tar cf - old.pem | gzip",
	"xz -c old.pem | gzip",
	"gzip -c old.pem | head -c 200",
	"cat store.jks",
	`printf 'cert: "%s"\n' "$(base64 <old.pem | tr -d '\n')"`,
	`printf 'apiVersion: v1\nkind: Secret\ndata:\n  a: %s\n  b: %s\n' ` +
		`"$(base64 <now.pem | tr -d '\n')" "$(xz -c old.pem | base64 | tr -d '\n')"`,
}

// withCertificates returns a site where the set a has the paths of now.pem, and not those of old.pem.
func withCertificates(t *testing.T) site {
	needs(t, "openssl", "zip", "xz", "bzip2", "zstd")
	s := newSite(t)
	s.want(s.shell(`cd '`+casesDir()+`'; cp support-report/etc/pki/entitlement/1001.pem "$OLDPWD/old.pem"
		cp satellite.pem "$OLDPWD/now.pem"; cd "$OLDPWD"; registry add a old.pem; registry update a now.pem
		{ printf '\xfe\xed\xfe\xed\0\0\0\2'; openssl x509 -in old.pem -outform der; } >store.jks`), exitDone, "")
	return s
}

func TestStatusExaminesEveryWrappingOrCallsItUnreadable(t *testing.T) {
	t.Parallel()
	s := withCertificates(t)
	s.write("d/README", "Certificates.\n")
	s.write("d/schema.yaml", "help: \"Paste: -----BEGIN CERTIFICATE-----\n  \\ Your own. -----END CERTIFICATE-----\"\n")
	s.write("d/block.yaml", "help: |\n  -----BEGIN CERTIFICATE-----\n  <yours>\n  -----END CERTIFICATE-----\n")
	s.want(s.shell("registry export a -o d/a.bin; zip -q d/docs.zip d/README; bzip2 -k d/README"), exitDone, "")
	s.run("status", "d", "--strict")

	for i, wrapping := range wrappings {
		s.want(s.shell(fmt.Sprintf("set +o pipefail; { %s; } >d/file%02d", wrapping, i)), exitDone, "")
	}
	rows := s.want(s.try("status", "d", "--format", "csv"), exitNo, "")
	for i, wrapping := range wrappings {
		if !regexp.MustCompile(fmt.Sprintf(`file%02d.*,(stale|unreadable),`, i)).MatchString(rows) {
			t.Errorf("%s is passed over:\n%s", wrapping, rows)
		}
	}
}

// Each command passes on the directory d. Whatever is added to d has paths that would make the command
// fail, or cannot be read, so no command may pass afterwards.
func TestNoCheckPassesOverWhatItHasNotExamined(t *testing.T) {
	t.Parallel()
	s := withCertificates(t)
	const reset = `set +o pipefail; rm -rf d; mkdir d; cp now.pem d/a.pem; echo 'About this.' >d/README
		echo /build >d/.gitignore; touch d/.gitkeep; mkdir d/docs; echo 'See https://example.com/a/b.' >d/docs/notes.md; `
	checks := []string{
		"diff a ./d --fail-on widen", "diff a ./d --exit-code", "diff before d --in '*' --exit-code",
		"update a ./d --fail-on widen --dry-run", "import d --fail-on widen --dry-run",
		"import d --exit-code --dry-run", "import d --prune '*' --dry-run", "status d", "check ./d " + s.paths("a")[0],
	}
	s.want(s.shell(reset+"cp -r d before"), exitDone, "")
	places := []string{".hidden", ".old.pem", "sub/file", "sub/deep/1.pem", ".sub/file.dat", "sub/.file", "docs/README"}
	unreadable := []string{"mkfifo d/pipe", "mkdir d/sub; mkfifo d/sub/pipe", ": >d/cut.pem", "echo Sorry >d/error.pem"}
	random := rand.New(rand.NewPCG(35, 1))
	for _, check := range checks {
		s.want(s.shell(reset+"registry "+check), exitDone, "")
		additions := []string{unreadable[random.IntN(len(unreadable))]}
		for range 5 {
			file, wrapping := "d/"+places[random.IntN(len(places))], wrappings[random.IntN(len(wrappings))]
			additions = append(additions, fmt.Sprintf("mkdir -p %s; { %s; } >%s", filepath.Dir(file), wrapping, file))
		}
		for _, addition := range additions {
			s.want(s.shell(reset+addition), exitDone, "")
			want := exitFailure
			if strings.HasPrefix(check, "status") {
				want = exitNo
			}
			if got := s.shell("registry " + check); got.code != want {
				t.Errorf("after %s, %s exits %d, want %d\n%s", addition, check, got.code, want, got.stderr)
			}
		}
	}
}

func TestWhatLiesAstrayInAManifestIsAnOmission(t *testing.T) {
	const copied = `cp -r "$CASES/dumped-manifest" m; chmod -R u+w m; cp "$CASES/satellite.pem" `
	const gate = `; registry diff "$CASES/dumped-manifest" ./m --exit-code`
	runTrials(t, []trial{
		{"nothing", copied + "x; touch m/entitlement_certificates/.gitkeep" + gate, exitDone, ""},
		{"hidden", copied + "m/entitlement_certificates/.2.pem" + gate, exitFailure, ".2.pem"},
		{"nested", copied + "x; mkdir m/entitlement_certificates/old; mv x m/entitlement_certificates/old" + gate,
			exitFailure, "old/x"},
		{"beside", copied + "m/2.pem" + gate, exitFailure, "2.pem"},
	})
}

func TestAnOmissionEndsAPlainWrite(t *testing.T) {
	const dir = "mkdir d; cp old.txt d/p.txt; echo 'About this.' >d/README; cp d/README d/README~; "
	const tree = "mkdir -p w/a/repodata w/.staging/os/repodata; touch w/{a,.staging/os}/repodata/repomd.xml; "
	trials := []trial{
		{"beside a README", dir + "true ;; registry add n d", exitDone, ""},
		{"one page", `registry update cdn "$CASES/pulp-page-1.json"`, exitFailure, "one page"},
		{"a hidden directory", tree + `test "$(registry export ./w --format text)" = /a`, exitDone, ""},
		{"a link to nowhere", tree + "ln -s unmounted/os w/b ;; registry add n w", exitFailure, "to nowhere"},
	}
	for _, name := range []string{"p.txt~", "#p.txt#", "p.txt.bak", "p.txt.orig", "p.repo.rpmsave", "p.txt.dpkg-old"} {
		setup := dir + "cp new.txt 'd/" + name + "' ;; "
		trials = append(trials,
			trial{"add " + name, setup + "registry add n d", exitFailure, "left over"},
			trial{"import " + name, setup + "registry import d", exitFailure, "left over"})
	}
	runTrials(t, trials)
}

func TestNoReadingIsGuessed(t *testing.T) {
	const mirrors = `registry diff "$CASES/mirror-old.yaml" "$CASES/mirror-new.yaml" --fail-on widen`
	const export = " | registry export - --format text"
	const variable = "servers match that"
	runTrials(t, []trial{
		{"a setting beside URLs", mirrors, exitFailure, "--column url"},
		{"its hint", mirrors + " --column url", exitNo, "premium"},
		{"in JSON", `echo '{"path": "/var/m", "all": [{"from": "https://h/c/a"}]}'` + export, exitFailure, "--column from"},
		{"in a table", `printf 'path,feed\n/a,\n,https://h/c/b\n'` + export, exitFailure, "--column feed"},
		{"a word within a word", `printf 'name,certified_url,docs\na,https://h/c/a,https://h/d/a\n'` + export,
			exitFailure, "certified_url, docs"},
		{"two delimiters", `printf 'x,y;/a\nx,z;/b\n'` + export, exitFailure, "';' or at ','"},
		{"a named delimiter", `printf 'sep=;\nx,y;/a\n'` + export + " | grep -x /a", exitDone, ""},
		{"a key in YAML", `cat "$CASES/inline-key.yaml"` + export + " | grep -x /content/acme/9/x86_64/os", exitDone, ""},
		{"a variable in a list", `echo '/c/$releasever-stream'` + export, exitDone, variable},
		{"a variable in a flag", `registry update cdn --add '/c/a/el-$releasever' --dry-run`, exitDone, variable},
	})
}

func TestATreeHasRepositoriesOfEveryKind(t *testing.T) {
	needs(t, "dpkg-deb", "dpkg-scanpackages")
	const tree = `mkdir -p p/DEBIAN w/deb/{pool,dists/stable/main/binary-all} w/{flat,iso,signed/dists/stable}
		chmod 755 p/DEBIAN
		printf 'Package: a\nVersion: 1\nArchitecture: all\nMaintainer: A <a@example.com>\nDescription: a\n' >p/DEBIAN/control
		dpkg-deb -b p w/deb/pool/a.deb; cp w/deb/pool/a.deb w/flat
		(cd w/deb; dpkg-scanpackages pool >dists/stable/main/binary-all/Packages; echo 'Suite: stable' >dists/stable/Release)
		(cd w/flat; dpkg-scanpackages . | gzip >Packages.gz)
		touch w/iso/PULP_MANIFEST w/signed/dists/stable/InRelease ;; `
	runTrials(t, []trial{
		{"as paths", tree + `test "$(registry export ./w --format text | xargs)" = '/deb /flat /iso /signed'`, exitDone, ""},
		{"as requests", tree + "registry check cdn --requests w >&2", exitNo, "/flat"},
	})
}

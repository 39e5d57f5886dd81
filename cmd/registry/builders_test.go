//go:build unix

package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

// realCertificate returns the one entitlement of the real manifest.
func realCertificate(t *testing.T) []byte {
	open := func(data []byte) fs.FS { return must(zip.NewReader(bytes.NewReader(data), int64(len(data)))) }
	export := open(must(fs.ReadFile(open(corpus.Read(t, realManifest(t))), "consumer_export.zip")))
	return must(fs.ReadFile(export, must(fs.Glob(export, "export/entitlement_certificates/*.pem"))[0]))
}

func TestTheRealManifestImports(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("import", realManifest(t))
	if products := strings.Count(s.run("list", "product-*"), "\n"); products != 301 {
		t.Errorf("%d products", products)
	}
	shown := parse[contract.Show](t, s.run("show", "sku-ES0113909", "--format", "json"))
	if len(shown.Members) != 301 || shown.Paths != 9972 {
		t.Errorf("%d members and %d paths", len(shown.Members), shown.Paths)
	}
	s.run("diff", "sku-ES0113909", s.write("real.pem", string(realCertificate(t))), "--exit-code")
	before := s.run("checkpoint")
	s.run("import", realManifest(t), "--exit-code")
	if s.run("checkpoint") != before {
		t.Error("a second import has changed something")
	}
}

func TestThePayloadAgreesWithTheRealOne(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s, want := newSite(t), testcert.Contents(t, realCertificate(t))
	s.run("add", "s", realManifest(t))
	got := testcert.Contents(t, []byte(s.run("export", "s", "--format", "payload", "--details", realManifest(t))))
	if len(got) != 9972 || len(want) != 9972 {
		t.Fatalf("%d entries, and %d real ones", len(got), len(want))
	}
	for path := range want {
		if !reflect.DeepEqual(got[path], want[path]) {
			t.Fatalf("got %+v, want %+v", got[path], want[path])
		}
	}
}

func TestASetThatFitsWhenPackedBestIsOnePart(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", realManifest(t))
	if out := s.run("export", "s", "--split", "10700", "-o", "parts"); strings.Count(out, "part-") != 1 {
		t.Error(out)
	}
}

// The steps are those of docs/guides/builders.md.
func TestOpenSSLBuildsACompleteCertificate(t *testing.T) {
	needs(t, "openssl")
	t.Parallel()
	s, paths := newSite(t), gen.CDN(13_000)
	s.run("add", "s", s.write("list", gen.Text(paths)))
	s.want(s.try("export", "s", "--format", "payload"), exitFailure, "--gpg-url")
	s.want(s.shell(`registry export s --format openssl -o ext
		openssl req -new -newkey rsa:2048 -nodes -keyout key -subj /CN=test -out csr
		openssl x509 -req -in csr -signkey key -extfile ext -out cert.pem
		registry export s --format payload --gpg-url file:///etc/pki/rpm-gpg/KEY >>cert.pem
		openssl x509 -in cert.pem -outform DER -out cert.der; cat key cert.pem >both
		for file in cert.pem cert.der both; do registry diff s ./$file --exit-code; done
		registry diff s ./cert.pem --payload --exit-code`), exitDone, "")
	file := must(os.ReadFile(s.path("cert.pem")))
	if !slices.Equal(slices.Sorted(maps.Keys(testcert.Contents(t, file))), paths) {
		t.Error("the payload has other paths")
	}
	if !slices.Equal(corpus.RefDecode(t, must(entitlement.Parse(must(os.ReadFile(s.path("cert.der"))))).Blob), paths) {
		t.Error("the independent decoder reads other paths from the certificate")
	}
}

// The script is that of docs/guides/builders.md.
func TestOneExportBuildsEveryCertificate(t *testing.T) {
	needs(t, "openssl")
	t.Parallel()
	s := newSite(t)
	s.catalog(4, 4)
	s.run("tag", "s*", "prod")
	s.run("export", "s*@prod", "--format", "openssl", "--gpg-url", "file:///key", "--split", "200", "-o", "build")
	index := parse[[]struct {
		Set, File, Payload string
		BlobBytes          int `json:"blob_bytes"`
	}](t, string(corpus.Read(t, s.path("build/index.json"))))
	for _, part := range index {
		if part.BlobBytes > 200 || !exists(s.path("build/"+part.Payload)) || !strings.HasPrefix(part.File, part.Set) {
			t.Errorf("%+v", part)
		}
	}
	if len(index) <= 4 {
		t.Fatalf("nothing was split: %+v", index)
	}
	s.want(s.shell(`openssl req -new -newkey ed25519 -nodes -keyout key -subj /CN=test -out csr; mkdir issued
		for cnf in build/*.cnf; do name=$(basename $cnf .cnf)
			openssl x509 -req -in csr -signkey key -extfile $cnf -out signed
			cat signed build/$name.pem >issued/$name.pem
		done
		registry status issued --in 's*@prod' --strict`), exitDone, "")

	if out := s.want(s.try("status", "issued/s3.part-1.pem"), exitNo, ""); !strings.Contains(out, "missing") {
		t.Errorf("one part alone gives %s", out)
	}
}

func TestStatusWarnsOfAPayloadThatIsNotRight(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/c/a\n"))
	bare := testcert.PEM(t, testcert.Extensions(t, "/c/a")...)
	right := s.run("export", "s", "--format", "payload", "--no-gpg-check")
	other := s.run("export", s.write("other", "/c/b\n"), "--format", "payload", "--no-gpg-check")
	for file, want := range map[string][]contract.Warning{
		bare + right:         {},
		bare:                 {contract.NoPayload},
		bare + other:         {contract.PayloadDiffers},
		bare + right + other: {contract.PayloadRepeated},
		bare + other + right: {contract.PayloadDiffers, contract.PayloadRepeated},
	} {
		s.run("status", s.write("c.pem", file))
		out := s.want(s.try("status", "c.pem", "--strict", "--format", "json"), min(len(want), exitNo), "")
		if got := parse[[]contract.Status](t, out)[0].Warnings; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAFailedExportLeavesTheDirectoryAsItWas(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.catalog(4, 4)
	s.run("export", "s*", "--format", "openssl", "--no-gpg-check", "-o", "build")
	s.run("update", "p0", "--add", "/new")
	const snapshot = "find build -type f | sort | xargs cksum; ls -A build"
	for _, script := range []string{
		"registry export 's*' --max-bytes 270 -o build", "registry export 's*' --split 5 -o build",
		"registry export 's*' --format payload -o build", "ulimit -f 4; registry export 's*' --format text -o build",
		"mkdir build/s3.bin ;; registry export 's*' -o build",
	} {
		if setup, rest, hasSetup := strings.Cut(script, " ;; "); hasSetup {
			s.want(s.shell(setup), exitDone, "")
			script = rest
		}
		before := s.shell(snapshot)
		if o := s.shell(script); o.code == exitDone || s.shell(snapshot) != before {
			t.Errorf("%s has changed the directory: %+v", script, o)
		}
	}
}

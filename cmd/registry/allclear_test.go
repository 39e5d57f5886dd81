//go:build unix

package main

import (
	"path/filepath"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
)

// A trial is a script, with its exit code and some of what it says on standard error.
type trial struct {
	name, script string
	code         int
	said         string
}

// runTrials runs each where cdn@prod is v1 and holds /c/a/os, and new.txt adds
// /c/9/secret. A script that does not succeed must leave the registry as it was.
func runTrials(t *testing.T, trials []trial) {
	t.Parallel()
	for _, tr := range trials {
		t.Run(tr.name, func(t *testing.T) {
			s := newSite(t)
			s.run("add", "cdn", s.write("old.txt", "/c/a/os\n"))
			s.run("tag", "cdn", "prod")
			s.write("new.txt", "/c/a/os\n/c/9/secret\n")
			setup, last, hasSetup := strings.Cut(tr.script, " ;; ")
			if hasSetup {
				s.want(s.shell(setup), exitDone, "")
			} else {
				last = setup
			}

			if tr.code != exitDone {
				before := s.run("checkpoint")
				defer func() {
					if s.run("checkpoint") != before {
						t.Error("the registry has changed")
					}
				}()
			}
			cases := filepath.Join(corpus.ProjectRoot(), "testdata", "cases")
			s.want(s.shell("X=; CASES='"+cases+"'; "+last), tr.code, tr.said)

		})
	}
}

func TestWhatIsTypedIsWhatIsExamined(t *testing.T) {
	const gate = "registry diff cdn@prod new.txt --fail-on widen "
	const two = "registry add other new.txt ;; "
	runTrials(t, []trial{
		{"a glob after a version", "mkdir rel; cp new.txt rel/a.txt; cp new.txt rel/b.txt ;; " +
			"registry diff cdn@prod rel/*.txt --fail-on widen", exitFailure, "three"},
		{"a glob after a name", "registry diff cdn ./new.txt ./new.txt --fail-on widen", exitFailure, "cdn"},
		{"a tag and a file of one name", "cp new.txt prod ;; registry diff cdn v1 prod --fail-on widen", exitDone, "./prod"},
		{"a swallowed gate", "registry diff cdn@prod new.txt --under $X --fail-on=widen", exitFailure, "--under=--fail-on"},
		{"a swallowed dry run", "registry update cdn new.txt -m $X --dry-run", exitFailure, "-m=--dry-run"},
		{"a swallowed short flag", "registry update cdn new.txt --author $X -m hello", exitFailure, "--author=-m"},
		{"an empty pattern", gate + `--allow "$X"`, exitFailure, "--allow"},
		{"under a variable", gate + "--under '/c/$releasever'", exitNo, "/c/9/secret"},
		{"under a star", gate + "--under '/c/*/secret'", exitNo, "/c/9/secret"},
		{"under a trailing space", gate + "--under '/c/9 '", exitNo, "/c/9/secret"},
		{"under an encoded word", "echo '/c/a~b/os' >>new.txt ;; " + gate + "--url-encode --under '/c/a~b'", exitNo, "%7E"},
		{"under a shorter path", "echo /c >new.txt ;; " + gate + "--under /c/beta", exitNo, "/c/beta"},
		{"under nothing", gate + "--under /c/9/secrte", exitFailure, "/c/9/secret"},
		{"bundle of one set", two + "registry bundle --set cdn -o b; ! registry list --db b | grep other", exitDone, ""},
		{"find in no set", "registry find --cert old.txt --set nosuch", exitFailure, "nosuch"},
		{"find in another set", "echo /x | registry add other - ;; registry find /c/a/os --set other", exitNo, ""},
		{"delete at another version", "registry update cdn new.txt ;; registry tag cdn@v2 prod --delete", exitFailure,
			"names cdn@v1"},
		{"find above", "registry find /c", exitNo, "find --under"},
		{"an idle flag", "registry update cdn --add /x --column url", exitDone, "--column"},
		{"a line that is no request", `printf '/c/a/os\nnot a request\n' | registry check cdn -`, exitFailure, "line 2"},
		{"no paths at all", "echo hello | registry diff cdn@prod - --input-format rct --fail-on widen", exitFailure, ""},
	})
}

func TestWhatServersDoIsSaid(t *testing.T) {
	runTrials(t, []trial{
		{"escapes in pulpcore", "registry check cdn /c/%61/os --rules pulpcore", exitDone, ""},
		{"escapes in rhsm", "registry check cdn /c/%61/os --rules rhsm", exitNo, ""},
		{"unknown rules", "registry check cdn /c/a/os --rules pulp", exitFailure, "pulpcore"},
		{"an encoded word", "echo '/a~b' | registry add s - --url-encode", exitDone, "pulpcore"},
		{"a v1 certificate", `registry check "$CASES/v1-rules.pem" /c/iso/x`, exitDone, "other rules"},
	})
}

func TestSmallInputsDoNotExplode(t *testing.T) {
	const capped = "ulimit -d 976562; timeout 60 "
	const big = `registry add big "$CASES/many-paths.bin"; ` + capped
	runTrials(t, []trial{
		{"wildcards", capped + `registry diff "$CASES/wildcards-old.txt" "$CASES/wildcards-new.bin" --stat`, exitDone, ""},
		{"a gate on wildcards", capped + `registry diff "$CASES/wildcards-old.txt" "$CASES/wildcards-new.bin" ` +
			"--stat --fail-on widen", exitFailure, "not determined"},
		{"deep wildcards", "ulimit -t 5; " + `registry check "$CASES/wildcards-deep.bin" $(printf '/x%.0s' {1..123})/nope`,
			exitNo, ""},
		{"the log of many paths", big + "registry log big --path /c >out; test $(grep -c /c/ out) = 5", exitDone, ""},
		{"the parts of many paths", big + "registry export big --split 4000 -o p; test $(ls p/*.bin | wc -l) = 1", exitDone,
			""},
		{"many variables", `seq 10000 | sed 's|.*|/c/$v&/x&|' >a; { cat a; seq 10000 | sed 's|.*|/c/l&/y&|'; } >b ;; ` +
			capped + "registry diff ./a ./b --stat --fail-on widen", exitNo, "/y"},
	})
}

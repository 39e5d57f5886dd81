//go:build linux

package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/testdb"
)

func TestStoredInputsAreReadInTheWrite(t *testing.T) {
	s := newSite(t)
	s.run("add", "s", s.write("list", "/start\n"))
	together(12, func(i int) {
		s.run("update", "s", "s~0", s.write(fmt.Sprint("extra-", i, ".txt"), fmt.Sprint("/extra/", i, "\n")))
	})
	if got := s.paths("s"); len(got) != 13 {
		t.Errorf("only %q survive", got)
	}
}

// The copy must outgrow SQLite's cache, which then takes the lock that bars readers.
func TestAPullFromTheRegistryItself(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	for n := range 45 {
		s.run("update", "s", "--add", fmt.Sprint("/", n), "-m", strings.Repeat("m", 60_000))
	}
	s.run("pull", s.db, "s", "--as", "copy", "--lock-timeout", "1s")
	s.run("diff", "s", "copy", "--exit-code")
}

func TestWhatIsStoredIsWhatWasMeant(t *testing.T) {
	runTrials(t, []trial{
		{"a trailing space", "registry update cdn --add '/content '; registry export cdn --format json >j; " +
			"registry diff cdn ./j --exit-code", exitDone, ""},
		{"two paths in one flag", "registry update cdn --add /x,/y", exitFailure, "several paths"},
		{"a joiner", "registry update cdn --add '/a\u200db'", exitFailure, "200D"},
		{"a joiner in a file", "echo '/a\u200db' >f ;; registry update cdn f", exitFailure, "line 1"},
	})
}

func TestFilesEndUpWhereAndAsAsked(t *testing.T) {
	testdb.NeedSQLite(t)
	const linked = "mkdir -p real/in; ln -s real/in link; cp \"$REGISTRY_DB\" real/x.db ;; cd link; "
	const export = "registry export cdn --format text -o "
	runTrials(t, []trial{
		{"a backup past a link", linked + "registry backup ../b.db; cd -P ..; registry show cdn --db b.db", exitDone, ""},
		{"a registry past a link", linked + "registry show cdn --db ../x.db", exitDone, ""},
		{"an output that is the registry", linked + export + `../x.db --db "$(pwd -P)/../x.db"`, exitFailure, "itself"},
		{"an output that only seems to be", linked + "top=$(dirname $PWD); touch $top/x.db; " +
			export + "$top/x.db --db ../x.db; registry verify --db ../x.db", exitDone, ""},
		{"a dangling link", "ln -s target out ;; " + export + "out; test -L out; cmp target old.txt", exitDone, ""},
		{"a link to standard output", "ln -s /dev/stdout out; echo kept >log ;; " + export + "out >>log; grep kept log",
			exitDone, ""},
		{"a mode", "umask 77; touch out; chmod 664 out; " + export + "out; test $(stat -c %a out) = 664", exitDone, ""},
		{"a private registry", `chmod 600 "$REGISTRY_DB"; registry backup b; test $(stat -c %a b) = 600`, exitDone, ""},
	})
}

func TestAReplacedFileKeepsItsOwner(t *testing.T) {
	if os.Getuid() != 0 {
		t.Skip("only root can give a file away")
	}
	s := newSite(t)
	s.write("list", "/a\n")
	const script = "touch out; chown 1234:5678 out; registry export ./list -o out; stat -c %u:%g out"
	if got := s.want(s.shell(script), exitDone, ""); got != "1234:5678\n" {
		t.Errorf("it belongs to %s", got)
	}
}

func TestARestoredDumpIsARegistry(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "sqlite3")
	runTrials(t, []trial{{"dump", `sqlite3 "$REGISTRY_DB" .dump | sqlite3 restored; export REGISTRY_DB=restored; ` +
		"registry verify; registry update cdn new.txt; registry verify", exitDone, ""}})
}

func TestALongTimeoutStillWaits(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	testdb.Lock(t, s.db)
	const stoppedByTimeout = 124
	s.want(s.shell("timeout 1 registry update s --add /b --lock-timeout 600h"), stoppedByTimeout, "")
}

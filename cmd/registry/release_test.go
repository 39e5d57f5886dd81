package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/migrations"
)

// varies stands in a recorded answer for a time, or a hash that covers one. Any text but "" matches it.
const varies = "(varies)"

// keeps reports whether got has all that want has. Later releases may add fields.
func keeps(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		got, isObject := got.(map[string]any)
		for key, value := range want {
			if field, found := got[key]; !found || !keeps(field, value) {
				return false
			}
		}
		return isObject
	case []any:
		got, isList := got.([]any)
		return isList && slices.EqualFunc(got, want, keeps)
	case string:
		got, isText := got.(string)
		return isText && (got == want || want == varies && got != "")
	}
	return got == want
}

func TestKeeps(t *testing.T) {
	for _, c := range []struct {
		got, want string
		keeps     bool
	}{
		{`{"a": [1], "b": 2}`, `{"a": [1]}`, true},
		{`[1]`, `[]`, false}, {`null`, `[]`, false}, {`[]`, `{}`, false}, {`{}`, `{"a": null}`, false}, {`[]`, `1`, false},
		{`"a"`, `"b"`, false}, {`null`, `""`, false},
		{`"a"`, `"(varies)"`, true}, {`""`, `"(varies)"`, false}, {`1`, `"(varies)"`, false},
	} {
		if keeps(parse[any](t, c.got), parse[any](t, c.want)) != c.keeps {
			t.Errorf("%+v", c)
		}
	}
}

// holdsRelease checks s against a release's expected/ directory. SET-REF.json is
// the export of SET@REF, tags.json lists the tags of acme, and show.json shows sku@v2.
func (s site) holdsRelease(release string) {
	s.Helper()
	files := must(filepath.Glob(filepath.Join(corpus.ProjectRoot(), "testdata", release, "expected", "*.json")))
	if len(files) == 0 {
		s.Fatalf("%s expects nothing", release)
	}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".json")
		args := []string{"export", strings.Replace(name, "-", "@", 1)}
		switch name {
		case "tags":
			args = []string{"tag", "acme"}
		case "show":
			args = []string{"show", "sku@v2"}
		}
		out := s.run(append(args, "--format", "json")...)
		if !keeps(parse[any](s, out), parse[any](s, string(corpus.Read(s, file)))) {
			s.Errorf("%s is no longer given:\n%s", file, out)
		}
	}
}

// TestEarlierReleasesStillOpen reads the files that each release of the formats
// made. Never regenerate them: add a directory for a new format.
func TestEarlierReleasesStillOpen(t *testing.T) {
	t.Parallel()
	files := must(filepath.Glob(filepath.Join(corpus.ProjectRoot(), "testdata", "release-*", "*.*")))
	if len(files) < 4 {
		t.Fatalf("only %v", files)
	}
	for _, file := range files {
		pulled, release := newSite(t), filepath.Base(filepath.Dir(file))
		old := site{t, pulled.dir, pulled.write("old", string(corpus.Read(t, file)))}
		pulled.run("pull", old.db)
		for _, s := range []site{old, pulled} {
			s.holdsRelease(release)
			if strings.Contains(s.run("list"), "wide") {
				t.Errorf("%s: a retired set is listed", file)
			}
			if s == pulled || filepath.Ext(file) != ".bundle" {
				s.run("update", "acme", "--add", "/later")
			}
			s.run("verify")
		}
	}
}

func TestOldSchemasAreMigratedByTheFirstWriteAlone(t *testing.T) {
	t.Parallel()
	for schema := 1; schema <= 2; schema++ {
		site{t, t.TempDir(), testdb.Release(t, schema)}.migrate(fmt.Sprint("release-", schema))
	}
}

func (s site) migrate(release string) {
	contents := func() string {
		data, _ := os.ReadFile(s.db) // nothing, on PostgreSQL
		return fmt.Sprint(testdb.Schema(s, s.db), sha256.Sum256(data))
	}
	before := contents()
	s.holdsRelease(release)
	s.run("checkpoint", "-o", "checkpoint")
	s.run("export", "acme", "-o", "acme.bin")
	for _, args := range [][]string{
		{"list"}, {"log", "acme"}, {"show", "acme"}, {"diff", "acme"}, {"verify"}, {"bundle", "-o", "bundle"},
		{"status", "acme.bin", "--in", "acme"}, {"audit", "--since", "2000-01-01"}, {"compose", "new", "acme", "--dry-run"},
	} {
		s.run(args...)
	}
	s.want(s.try("update", "acme", "--add", "/x", "--fail-on", "widen"), exitNo, "")
	if contents() != before {
		s.Error("it was written to")
	}

	s.run("compose", "new", "acme", "--expect", "op:0")
	if schema := testdb.Schema(s, s.db); schema != 3 {
		s.Errorf("the schema is %d", schema)
	}
	s.holdsRelease(release)
	s.run("verify", "--checkpoint", "checkpoint")
	s.run("pull", "bundle")
	s.run("undo")
	s.run("diff", "*@op:0", "*", "--exit-code")
}

func TestTheOperationsOfRelease3StillOpen(t *testing.T) {
	t.Parallel()
	dir, s := filepath.Join(corpus.ProjectRoot(), "testdata", "release-3"), newSite(t)
	s.db = s.write("old", string(corpus.Read(t, filepath.Join(dir, "registry.sqlite"))))
	out, want := s.run("log", "*", "--format", "json"), corpus.Read(t, filepath.Join(dir, "expected", "operations"))
	if !keeps(parse[any](t, out), parse[any](t, string(want))) {
		t.Errorf("the log is now %s", out)
	}
	s.run("undo", "op:6")
	s.run("verify")
}

// The exclusion was stored by release f030f29, which took it without a word.
func TestAStoredGlobStillRebuilds(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.db = s.write("old", string(corpus.Read(t, filepath.Join(corpus.ProjectRoot(), "testdata", "cases", "glob.sqlite"))))
	s.want(s.try("update", "a", "--add", "/c/new"), exitDone, "the exclusion /c/beta*")
	s.run("check", "s", "/c/new", "/c/beta/tools")
	s.run("verify")
}

func TestReleasedMigrationsAreUnchanged(t *testing.T) {
	for name, want := range map[string]string{
		"sqlite/00001_registry.sql":     "3f759eeca5a3669f1f244206310c75fe9554dbae090ba63f4d588af126f45b3a",
		"postgres/00001_registry.sql":   "ab518a622452be0f6dcee9251cd7c405a855c6d62207c662c533ea8bb305f361",
		"sqlite/00002_catalog.sql":      "77abaa95e873393ea312ec5d0d7c1b231e746c34d2168ef4a71185867faac8ac",
		"postgres/00002_catalog.sql":    "101fbd4bd305b95e33c99120e344d21f11c206732a8169cd922de1a5dd8cc093",
		"sqlite/00003_operations.sql":   "210dee8ef7e58cb9f6a1c3d489d90cfff743398407f7cf74ad4cf157de0a6dc1",
		"postgres/00003_operations.sql": "859dbd0affc9685c9a0bf940077f2d20a867f3eee1cb34bc76b99f27882b12ab",
	} {
		if got := fmt.Sprintf("%x", sha256.Sum256(must(migrations.FS.ReadFile(name)))); got != want {
			t.Errorf("%s has been edited; add a migration instead", name)
		}
	}
}

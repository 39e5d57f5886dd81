package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/migrations"
)

// keeps reports whether got has all that want has. Later releases may add fields.
func keeps(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		got, _ := got.(map[string]any)
		for key, value := range want {
			if !keeps(got[key], value) {
				return false
			}
		}
		return true
	case []any:
		got, _ := got.([]any)
		for i := range want {
			if len(got) != len(want) || !keeps(got[i], want[i]) {
				return false
			}
		}
	default:
		return reflect.DeepEqual(got, want)
	}
	return true
}

// TestEarlierReleasesStillOpen reads the files that each release of the formats
// made. Never regenerate them: add a directory for a new format.
func TestEarlierReleasesStillOpen(t *testing.T) {
	t.Parallel()
	files := must(filepath.Glob(filepath.Join(corpus.ProjectRoot(), "testdata", "release-*", "*.*")))
	if len(files) < 2 {
		t.Fatalf("only %v", files)
	}
	for _, file := range files {
		pulled := newSite(t)
		old := site{t, pulled.dir, pulled.write("old", string(corpus.Read(t, file)))}
		pulled.run("pull", old.db)
		for _, s := range []site{old, pulled} {
			for _, expected := range must(filepath.Glob(filepath.Join(filepath.Dir(file), "expected", "*.json"))) {
				args := []string{"export", strings.Replace(strings.TrimSuffix(filepath.Base(expected), ".json"), "-", "@", 1)}
				if args[1] == "tags" {
					args = []string{"tag", "acme"}
				}
				var got, want any
				out := s.run(append(args, "--format", "json")...)
				if json.Unmarshal([]byte(out), &got) != nil || json.Unmarshal(corpus.Read(t, expected), &want) != nil || !keeps(got, want) {
					t.Errorf("%s no longer gives %s:\n%s", file, expected, out)
				}
			}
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

func TestReleasedMigrationsAreUnchanged(t *testing.T) {
	for name, want := range map[string]string{
		"sqlite/00001_registry.sql":   "3f759eeca5a3669f1f244206310c75fe9554dbae090ba63f4d588af126f45b3a",
		"postgres/00001_registry.sql": "ab518a622452be0f6dcee9251cd7c405a855c6d62207c662c533ea8bb305f361",
	} {
		if got := fmt.Sprintf("%x", sha256.Sum256(must(migrations.FS.ReadFile(name)))); got != want {
			t.Errorf("%s has been edited; add a migration instead", name)
		}
	}
}

//go:build unix

package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
)

// Half of a real catalog is published, together with some repositories that it does not have.
func TestSlowAHalfPublishedCatalogIsComparedExactly(t *testing.T) {
	t.Parallel()
	paths := corpus.Paths(t, corpus.Glob(t, "blobs/contentsources-2025-05-1.bin")[0])
	s := newSite(t)
	strangers := []string{"/content/nobody/1/os", "/nobody/os"}
	published := slices.Clone(strangers)
	for i := 0; i < len(paths); i += 2 {
		published = append(published, strings.ReplaceAll(paths[i], "$", "any-"))
	}
	for _, repository := range published {
		dir := s.path(filepath.Join("www", repository, "repodata"))
		if err := os.MkdirAll(dir, 0o750); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(dir, "repomd.xml"), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.WriteFile(s.path("all.txt"), []byte(gen.Text(paths)), 0o600); err != nil {
		t.Fatal(err)
	}
	s.run("add", "all", "all.txt")

	listed := func(label string, args ...string) (found []string) {
		for line := range strings.Lines(s.want(s.try(args...), exitNo, "")) {
			if words := strings.Fields(line); words[0] == label {
				found = append(found, words[1])
			}
		}
		return model.Sorted(found)
	}
	missing := model.Filter(model.Sorted(paths), func(path string) bool {
		fixed, _, _ := strings.Cut(path, "$")
		return !slices.ContainsFunc(published, func(repository string) bool {
			return strings.HasPrefix(repository, fixed) && model.Allows([]string{path}, repository)
		})
	})
	if got := listed("unused", "check", "all", "--unused", "--all", "--requests", "www"); !slices.Equal(got, missing) {
		t.Errorf("%d paths are unused, want %d", len(got), len(missing))
	}
	if got := listed("denied", "check", "*", "--requests", "www"); !slices.Equal(got, strangers) {
		t.Errorf("nobody is granted %q, want %q", got, strangers)
	}
}

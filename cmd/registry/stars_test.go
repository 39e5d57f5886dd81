package main

import (
	"testing"

	"example.com/registry/pathset"
	"example.com/registry/store"
)

// The command stores no new path with the segment *, but a registry may hold one from a release or from the library.
func TestASetKeepsOrLosesItsStar(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	registry := must(store.Open(t.Context(), s.db, store.Options{Mode: store.Create}))
	must(registry.Add(t.Context(), "old", must(pathset.New("/c/*/os", "/c/x")), store.Commit{Author: "someone"}))
	if err := registry.Close(); err != nil {
		t.Fatal(err)
	}
	s.run("compose", "whole", "old")
	s.run("export", "*", "--format", "catalog", "-o", "c")
	s.run("import", "c", "--exit-code")
	s.run("update", "old", "--add", "/c/y")
	s.want(s.try("update", "old", "--add", "/c/*/source"), exitFailure, "has the segment *")
	s.run("update", "old", "--remove", "/c/*/os")
	s.want(s.try("import", "c"), exitFailure, "has the segment *")
	s.run("undo")
	s.run("check", "whole", "/c/*/os")
}

//go:build linux

package main

import (
	"fmt"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
)

// BenchmarkTree reads a tree in which half of a real catalog is published, beside find.
func BenchmarkTree(b *testing.B) {
	needs(b, "find")
	const packages = 10
	s := newSite(b)
	catalog := corpus.Paths(b, corpus.Glob(b, "blobs/contentsources-2025-05-1.bin")[0])
	for i := 0; i < len(catalog); i += 2 {
		repository := "www" + strings.ReplaceAll(catalog[i], "$", "")
		s.write(repository+"/repodata/repomd.xml", "")
		for n := range packages {
			s.write(fmt.Sprintf("%s/Packages/package%d-1.0-1.x86_64.rpm", repository, n), "")
		}
	}
	read, find := s.run("export", "./www", "--format", "text"), s.shell("find www -name repomd.xml").stdout
	if ours, theirs := strings.Count(read, "\n"), strings.Count(find, "\n"); ours != theirs {
		b.Fatalf("read %d repositories, and find has %d", ours, theirs)
	}
	export := s.job("registry", "export", "./www", "--format", "text")
	versus(b, "export-over-find", export, s.job("find", "www", "-name", "repomd.xml"))
}

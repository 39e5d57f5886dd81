package main

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

// decodedPaths asks the independent decoder, which is slow. A blob does not depend on the
// database that held it, so on PostgreSQL the project's own decoder answers.
func decodedPaths(t *testing.T, blob []byte) []string {
	if testdb.Server() == "" {
		return corpus.RefDecode(t, blob)
	}
	return slices.Collect(must(codec.Decode(blob)).All())
}

func TestSlowRealHistory(t *testing.T) {
	t.Parallel()
	s, files := newSite(t), corpus.History(t)
	s.load(files)
	s.run("bundle", "-o", "bundle")
	pulled := s.another()
	pulled.run("pull", "bundle")
	if s.run("log", "--format", "json") != pulled.run("log", "--format", "json") {
		t.Error("the log has changed on its way through a bundle")
	}

	blobs := map[string]bool{}
	for i, file := range files {
		ref, list := fmt.Sprint("v", i+1), string(corpus.Read(t, file))
		blob := s.run("export", ref)
		if s.run("export", ref, "--format", "text") != list || pulled.run("export", ref) != blob {
			t.Fatalf("%s does not export as it was given", ref)
		}
		if !slices.Equal(decodedPaths(t, []byte(blob)), strings.Fields(list)) {
			t.Fatalf("the decoder reads other paths from %s", ref)
		}
		blobs[blob] = true
	}

	s.want(s.shell(fmt.Sprintf(`export LC_ALL=C
		cmp <(registry diff v1 v116 --format paths) <(comm -3 %q %q | sed -e 's|^/|-/|' -e 's|^\t|+|')`,
		files[0], files[115])), 0, "")
	var report struct{ Changes []struct{ Paths int } }
	if err := json.Unmarshal([]byte(s.run("diff", "v1", "v116", "--format", "json")), &report); err != nil {
		t.Fatal(err)
	}
	paths := 0
	for _, c := range report.Changes {
		paths += c.Paths
	}
	if t.Logf("%d entries cover %d paths", len(report.Changes), paths); paths != 2695 || len(report.Changes) > 270 {
		t.Error("want 2,695 paths in at most 270")
	}

	budgets := map[string]int64{s.path("bundle"): 60_000}
	if testdb.Server() == "" {
		budgets[s.db] = 400_000
	}
	for file, budget := range budgets {
		size := must(os.Stat(file)).Size()
		for blob := range blobs {
			size -= int64(len(blob))
		}
		if t.Logf("%d bytes beyond the blobs, of %d allowed", size, budget); size > budget {
			t.Errorf("%s is too large", file)
		}
	}
}

func TestRealCertificatesNeedNoRegistry(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("old.pem", string(corpus.Read(t, corpus.Glob(t, "certs/v1.pem")[0])))
	s.write("new.pem", string(corpus.Read(t, corpus.Glob(t, "certs/v3.2-nested.pem")[0])))
	if out := s.run("diff", "old.pem", "new.pem"); !strings.Contains(out, "paths    +1 -3") {
		t.Error(out)
	}
	empty := corpus.Glob(t, "certs/v3.3-no-content.pem")[0]
	s.run("show", empty)
	s.want(s.try("diff", empty, "new.pem", "--fail-on", "widen"), exitNo, "the empty set")
	s.want(s.try("export", empty), exitFailure, "cannot be packed")
	s.want(s.try("add", "s", empty), exitFailure, "would be empty")
	s.want(s.try("list"), exitFailure, "no registry")
}

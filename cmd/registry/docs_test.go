//go:build unix

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

// TestDocsAreTrue runs the console blocks of each page in one directory, and
// compares what they print, apart from ids and dates.
func TestDocsAreTrue(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "openssl", "bash", "ssh-keygen")
	t.Parallel()
	root, ran := corpus.ProjectRoot(), 0
	blocks := regexp.MustCompile("(?s)```console(\n.*?)\n```")
	varying := regexp.MustCompile(`\b[0-9a-f]{12}(?:[0-9a-f]{52})?\b|\b20\d\d-\d\d-\d\d(?:[T ][\d:]+Z)?|SHA256:\S+`)
	steady := func(text string) string { return varying.ReplaceAllString(strings.TrimSpace(text), "") }
	pages := must(filepath.Glob(filepath.Join(root, "docs", "*.md")))
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		s := site{t, t.TempDir(), "registry.db"}
		if err := os.Symlink(filepath.Join(root, "testdata"), s.path("testdata")); err != nil {
			t.Fatal(err)
		}
		for _, block := range blocks.FindAllStringSubmatch(string(corpus.Read(t, page)), -1) {
			for _, step := range strings.Split(block[1], "\n$ ")[1:] {
				ran++
				command, want, _ := strings.Cut(step, "\n")
				got := s.want(s.shell("export REGISTRY_AUTHOR=release; exec 2>&1; set +eo pipefail; "+command), exitDone, "")
				if steady(got) != steady(want) {
					t.Errorf("%s: %s prints\n%s", page, command, got)
				}
			}
		}
	}
	if ran < 20 {
		t.Errorf("only %d commands were found", ran)
	}
}

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	page := func(name string) string {
		return string(corpus.Read(t, filepath.Join(corpus.ProjectRoot(), "docs", name)))
	}
	manual := page("commands.md") + page("inputs.md")
	man, all := strings.ReplaceAll(s.run("man"), `\-`, "-"), commands()
	for _, c := range all {
		help := s.run(c.name, "--help")
		if !strings.Contains(manual, "`"+c.name) || !strings.Contains(help, "Examples:\n  ") {
			t.Errorf("%s lacks an entry in the manual, or an example", c.name)
		}
		for _, f := range c.allFlags() {
			if flag := "--" + f.Names()[0]; !strings.Contains(manual, flag) || !strings.Contains(man, flag) {
				t.Errorf("%s %s is not in the manual and the man page", c.name, flag)
			}
		}
		for _, example := range c.examples {
			beforePipe, _, _ := strings.Cut(strings.ReplaceAll(example, "\\\n", ""), "|")
			words := strings.Fields(beforePipe)
			if _, err := normalise(all, words[1:]); err != nil && words[0] == "registry" {
				t.Errorf("the example %q: %v", example, err)
			}
		}
	}
}

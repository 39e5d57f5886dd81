//go:build unix

package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

// manualPages returns the README, the changelog and every page of the manual, relative to the project's root.
func manualPages() []string {
	root := os.DirFS(corpus.ProjectRoot())
	return slices.Concat(must(fs.Glob(root, "*.md")), must(fs.Glob(root, "docs/*.md")), must(fs.Glob(root, "docs/*/*.md")))
}

func readPage(t *testing.T, page string) string {
	return string(corpus.Read(t, filepath.Join(corpus.ProjectRoot(), page)))
}

// A docsExample is one command of a page, and what the page says that the command does.
type docsExample struct {
	command string
	output  string
	code    string
}

var (
	exampleBlock = regexp.MustCompile("(?s)```console(\n.*?)\n```")
	exitRemark   = regexp.MustCompile(`(?m)# exits (\d+)$`)
	idsAndDates  = regexp.MustCompile(`\b[0-9a-f]{12}(?:[0-9a-f]{52})?\b|\b20\d\d-\d\d-\d\d(?:[T ][\d:]+Z)?|SHA256:\S+`)
)

// examplesOf reads the console blocks of a page, as docs/internals/development.md describes them.
func examplesOf(page string) (examples []docsExample) {
	for _, block := range exampleBlock.FindAllStringSubmatch(page, -1) {
		for _, step := range strings.Split(block[1], "\n$ ")[1:] {
			lines := strings.Split(step, "\n")
			end := 1
			for end < len(lines) && strings.HasSuffix(lines[end-1], `\`) {
				end++
			}
			if strings.Contains(lines[0], "<<'EOF'") {
				end = slices.Index(lines, "EOF") + 1
			}
			e := docsExample{command: strings.Join(lines[:end], "\n"), output: strings.Join(lines[end:], "\n"), code: "0"}
			if remark := exitRemark.FindStringSubmatch(e.command); remark != nil {
				e.code = remark[1]
			}
			examples = append(examples, e)
		}
	}
	return examples
}

// isShownBy reports whether a page shows an output, apart from ids and dates. A line with only …
// stands for any lines, and … within a line stands for any part of that line.
func isShownBy(output, shown string) bool {
	steady := func(text string) []string {
		return strings.Split(idsAndDates.ReplaceAllString(strings.TrimSpace(text), "_"), "\n")
	}
	var pattern strings.Builder
	for _, line := range steady(shown) {
		if strings.TrimSpace(line) == "…" {
			pattern.WriteString(`(?:.*\n)*`)
			continue
		}
		pattern.WriteString(strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*") + `\n`)
	}
	return regexp.MustCompile(`\A` + pattern.String() + `\z`).MatchString(strings.Join(steady(output), "\n") + "\n")
}

func TestOnlyDotsLeaveOutputOut(t *testing.T) {
	const output = "one\ntwo and more\nthree\n"
	for shown, want := range map[string]bool{
		"one\ntwo and more\nthree": true, "…\nthree": true, "one\ntwo …\n…": true,
		"": false, "one\nthree": false, "one\n…\nfour": false, "one …": false, "…\ntwo and more": false,
	} {
		if isShownBy(output, shown) != want {
			t.Errorf("%q: want %v", shown, want)
		}
	}
}

// TestDocsAreTrue runs the examples of each page in one shell, in a directory of the page's own.
func TestDocsAreTrue(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "openssl", "bash", "ssh-keygen")
	t.Parallel()
	found := 0
	for _, page := range manualPages() {
		text := readPage(t, page)
		found += len(examplesOf(text))
		t.Run(filepath.Base(page), func(t *testing.T) { runExamples(t, text) })
	}
	if found < 20 {
		t.Errorf("only %d commands were found", found)
	}
}

func runExamples(t *testing.T, page string) {
	if strings.Contains(page, "\n$ nginx ") {
		needs(t, "curl", "/usr/sbin/nginx")
		for _, port := range []string{"8443", "8471"} { // which something else may be using
			free := listen(t)
			_, number, _ := strings.Cut(free.Addr().String(), ":")
			page = strings.ReplaceAll(page, port, number)
			_ = free.Close() // it only held the port
		}
	}
	s := site{t, t.TempDir(), "registry.db"}
	const separator = "\x1e"
	examples := examplesOf(page)
	script := []string{
		"PATH=$PATH:/usr/sbin:" + filepath.Join(corpus.ProjectRoot(), "examples"),
		"export REGISTRY_AUTHOR=release TMPDIR=$PWD; exec 2>&1; set +euo pipefail",
		"trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT",
	}
	for _, e := range examples {
		script = append(script, e.command, `printf '\036%d\036' $?`)
	}
	results := strings.Split(s.shell(strings.Join(script, "\n")).stdout, separator)
	for i, e := range examples {
		if len(results) < 2*i+3 {
			t.Fatalf("the shell ends at\n$ %s\n%s", e.command, results[len(results)-1])
		}
		output, code := results[2*i], results[2*i+1]
		if code != e.code || !isShownBy(output, e.output) {
			t.Errorf("$ %s\nexits %s and prints\n%s", e.command, code, output)
		}
	}
}

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	man, all := strings.ReplaceAll(s.run("man"), `\-`, "-"), commands()
	for _, c := range all {
		if !strings.Contains(s.run(c.name, "--help"), "Examples:\n  ") {
			t.Errorf("%s lacks an example", c.name)
		}
		for _, f := range c.allFlags() {
			if flag := "--" + f.Names()[0]; !strings.Contains(man, flag) {
				t.Errorf("%s %s is not in the man page", c.name, flag)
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

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
)

// documentedRows returns the row of each package in the table of docs/internals/design.md. The top row is 1.
func documentedRows(t *testing.T) map[string]int {
	page := string(must(os.ReadFile(filepath.Join(corpus.ProjectRoot(), "docs", "internals", "design.md"))))
	_, table, _ := strings.Cut(page, "| Package | Job |\n|---|---|\n")
	table, _, _ = strings.Cut(table, "\n\n")
	quoted := regexp.MustCompile("`([^`]+)`")
	rows := map[string]int{}
	for i, line := range strings.Split(table, "\n") {
		firstCell, _, _ := strings.Cut(strings.TrimPrefix(line, "|"), "|")
		for _, match := range quoted.FindAllStringSubmatch(firstCell, -1) {
			if rows[match[1]] > 0 {
				t.Errorf("the table has %s twice", match[1])
			}
			rows[match[1]] = i + 1
		}
	}
	return rows
}

func TestEveryPackageImportsOnlyLowerRowsOfTheManual(t *testing.T) {
	t.Parallel()
	const module = "example.com/registry/"
	rows := documentedRows(t)
	list := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...")
	isSeen := map[string]bool{}
	for line := range strings.Lines(string(must(list.Output()))) {
		words := strings.Fields(line)
		own := strings.TrimPrefix(words[0], module)
		if strings.HasPrefix(own, "internal/testkit/") || strings.HasSuffix(own, "test") {
			continue
		}
		isSeen[own] = true
		if rows[own] == 0 {
			t.Errorf("the table lacks %s", own)
		}
		for _, word := range words[1:] {
			if imported, isOurs := strings.CutPrefix(word, module); isOurs && rows[imported] <= rows[own] {
				t.Errorf("%s imports %s, which is in no lower row", own, imported)
			}
		}
	}
	for name := range rows {
		if !isSeen[name] {
			t.Errorf("the table has %s, which is no package", name)
		}
	}
}

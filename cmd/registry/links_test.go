//go:build unix

package main

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
)

var (
	fencedBlock  = regexp.MustCompile("(?s)```.*?```")
	markdownLink = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	headingLine  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchors = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchorsOf returns the anchors of a page's headings, as GitHub spells them.
func anchorsOf(page string) (anchors []string) {
	for _, heading := range headingLine.FindAllStringSubmatch(fencedBlock.ReplaceAllString(page, ""), -1) {
		words := notInAnchors.ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	t.Parallel()
	root, isLinked := os.DirFS(corpus.ProjectRoot()), map[string]bool{"README.md": true}
	for _, page := range manualPages() {
		text := fencedBlock.ReplaceAllString(readPage(t, page), "")
		for _, link := range markdownLink.FindAllStringSubmatch(text, -1) {
			file, anchor, _ := strings.Cut(link[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
				isLinked[target] = true
			}
			if _, err := fs.Stat(root, target); err != nil {
				t.Errorf("%s: the link to %s leads to no file", page, link[1])
			} else if anchor != "" && !slices.Contains(anchorsOf(readPage(t, target)), anchor) {
				t.Errorf("%s: the link to %s leads to no heading", page, link[1])
			}
		}
	}
	for _, page := range manualPages() {
		if !isLinked[page] {
			t.Errorf("no page links to %s", page)
		}
	}
}

// The help and the messages are strings in the source, so this test reads the source. It leaves out
// the released migrations, which must never be edited.
func TestEveryPageAndCommandThatTheSourceNamesExists(t *testing.T) {
	t.Parallel()
	root, found := os.DirFS(corpus.ProjectRoot()), 0
	mention := regexp.MustCompile(`\b(docs/[\w/]+\.(?:md|png))|'registry (?:help )?([a-z]+)[ ']`)
	err := fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		isSource := slices.Contains([]string{".go", ".conf", ".service", ".html"}, path.Ext(name)) || name == "Makefile"
		if err != nil || !isSource || strings.HasSuffix(name, "_test.go") {
			return err
		}
		for _, m := range mention.FindAllStringSubmatch(readPage(t, name), -1) {
			found++
			_, errPage := fs.Stat(root, m[1])
			isCommand := m[2] == "help" || slices.ContainsFunc(commands(), func(c command) bool { return c.name == m[2] })
			if errPage != nil && !isCommand {
				t.Errorf("%s names %s, which does not exist", name, m[0])
			}
		}
		return nil
	})
	if err != nil || found < 20 {
		t.Errorf("%d mentions were found: %v", found, err)
	}
}

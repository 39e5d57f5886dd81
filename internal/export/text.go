package export

import (
	"bytes"
	"io"
	"strings"
	"unicode"

	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/pathset"
)

// writeText writes one path a line. If that text would not read back as the same paths, writeText quotes the
// paths that have unusual characters.
func writeText(w io.Writer, s *pathset.Set) error {
	return writeLines(w, s, hasUnusualWord(s) && !readsBack(s))
}

// isUnusual reports whether a word or a path could be misread without quotes.
func isUnusual(text string) bool {
	return strings.ContainsFunc(text, unicode.IsSpace) || strings.ContainsAny(text, `,;|#"':=`) || source.MayBeCut(text)
}

func hasUnusualWord(s *pathset.Set) bool {
	for id := range s.Root() {
		for _, e := range s.Node(id + 1).Edges {
			if isUnusual(e.Word) {
				return true
			}
		}
	}
	return false
}

func readsBack(s *pathset.Set) bool {
	var text bytes.Buffer
	_ = writeLines(&text, s, false) // a bytes.Buffer cannot fail
	c, err := input.Read(input.Options{Stdin: &text}, "-")
	return err == nil && c.Set.Hash() == s.Hash()
}

func writeLines(w io.Writer, s *pathset.Set, quoting bool) error {
	var line []byte
	for path := range s.All() {
		if quoting && isUnusual(path) {
			path = quote(path)
		}
		line = append(line[:0], path...)
		line = append(line, '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

func quote(path string) string {
	if strings.TrimSpace(path) != path {
		path += "/" // which a reader drops, after it has kept the space from being taken for padding
	}
	return `"` + strings.ReplaceAll(path, `"`, `""`) + `"`
}

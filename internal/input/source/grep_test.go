package source_test

import (
	"strings"
	"testing"

	"example.com/registry/internal/input/source"
)

func TestOnlyThePrefixOfGrepIsCut(t *testing.T) {
	isFile := func(name string) bool { return strings.HasSuffix(name, ".repo") }
	for _, c := range []struct{ line, marks, want string }{
		{"/etc/a.repo:url=/a", ":-", "url=/a"},
		{"a-b.repo:12:url=/a", ":-", "url=/a"},
		{"a-b.repo-12-url=/a", ":-", "url=/a"},
		{"a.repo-old.repo:url=/a", ":-", "url=/a"},
		{"12:url=/a", ":", "url=/a"},
		{"2026-02-03 GET", ":", "2026-02-03 GET"},
		{"url=/a.repo:b", ":-", "url=/a.repo:b"},
		{"a.conf:url=/a", ":-", "a.conf:url=/a"},
		{"12", ":-", "12"},
	} {
		if got := source.CutGrepPrefix(c.line, c.marks, isFile); got != c.want {
			t.Errorf("%q gives %q, want %q", c.line, got, c.want)
		}
	}
}

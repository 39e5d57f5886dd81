package source_test

import (
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func readPatch(text string) (source.Patch, error) {
	return source.Options{Stdin: strings.NewReader(text)}.Patch("-")
}

func TestAPatchKeepsItsPathsAsTheyStand(t *testing.T) {
	got, err := readPatch("# why\n+/a b\n\n-/c//d \n")
	want := source.Patch{
		{Path: "/a b", Adds: true, Place: "standard input: line 2"},
		{Path: "/c//d ", Place: "standard input: line 4"},
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAPatchIsRefusedAtItsFirstBadLine(t *testing.T) {
	for _, c := range []struct{ name, text, fact, advice string }{
		{"no sign", "+/a\n/b", `line 2: "/b" is not +/PATH or -/PATH`, "--format paths"},
		{"a path twice", "+/a\n-/a", "line 2: line 1 has this path too", "keep one"},
		{"padding", "+/a ", "line 1: the path ends in a space", "--add"},
		{"an invalid path", "+/a/../b", `line 1: "/a/../b"`, ""},
		{"no line", "# nothing\n", "the patch is empty", "registry diff"},
		{"a key", inputtest.Key, "this is a private key", "give the certificate"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := readPatch(c.text)
			inputtest.WantError(t, err, c.fact, c.advice)
		})
	}
}

package source_test

import (
	"slices"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/pattern"
)

func readArgument(f *source.File, text string) (source.Content, error) {
	s, err := f.Paths(f.Name, []string{text})
	return source.Content{Set: s}, err
}

func readStoredArgument(f *source.File, text string) (source.Content, error) {
	s, err := f.StoredPaths(f.Name, []string{text})
	return source.Content{Set: s}, err
}

func TestAnArgumentIsReadAsALineOfAList(t *testing.T) {
	inputtest.Run(t, readArgument, []inputtest.Case{
		{Name: "a URL", Text: "https://h/a/", Paths: "/a", Note: "kept only the path"},
		{Name: "the prefixes apply", Options: source.Options{Prefix: "/org"}, Text: "/a", Paths: "/org/a"},
		{Name: "quotes make one path", Text: `"/a,/b"`, Paths: "/a,/b"},
		{Name: "two paths", Text: "/a,/b", Err: "several paths"},
		{Name: "a cut path", Text: "/a...", Err: "cut short"},
		{Name: "an invisible character", Text: "/a\u200db", Err: "U+200D"},
		{Name: "nothing", Err: "the path is empty"},
	})
}

func TestAStoredPathMayBeWhatANewOneMayNot(t *testing.T) {
	inputtest.Run(t, readStoredArgument, []inputtest.Case{
		{Name: "an invisible character", Text: "/a\u200db", Paths: "/a\u200db"},
		{Name: "dots at its end", Text: "/a...", Paths: "/a..."},
		{Name: "but never a dot segment", Text: "/a/..", Err: `the segment ".."`},
	})
}

func TestPatternsIgnoreThePrefixes(t *testing.T) {
	got, err := source.Options{Prefix: "/org"}.Patterns("--exclude", []string{"a//*/", "https://h/b"})
	if err != nil || !slices.Equal(pattern.Strings(got), []string{"/a/*", "/b"}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestNoPatternCoversEverythingByAccident(t *testing.T) {
	for _, text := range []string{"", "/", " // "} {
		_, err := source.Options{}.Patterns("--exclude", []string{text})
		inputtest.WantError(t, err, "would cover everything", "unset shell variable")
	}
}

package source_test

import (
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/testkit/model"
)

func readRerooted(f *source.File, text string) (source.Content, error) {
	c, err := readList(f, text)
	if err != nil {
		return c, err
	}
	c.Set, err = f.Reroot(c.Set)
	return c, err
}

func TestPrefixesMoveWholeSegments(t *testing.T) {
	inputtest.Run(t, readRerooted, []inputtest.Case{
		{
			Name: "slashes do not matter", Options: source.Options{StripPrefix: "org/env/"},
			Text:  "/org/env/a\n/org/env/b/c",
			Paths: "/a|/b/c",
		},
		{
			Name:    "stripping comes first",
			Options: source.Options{StripPrefix: "/org", Prefix: "/My Org/x", URLEncode: true}, Text: "/org\n/org/a",
			Paths: "/My+Org/x|/My+Org/x/a",
		},
		{
			Name: "part of a segment", Options: source.Options{StripPrefix: "/org"}, Text: "/org/a\n/organic/b",
			Err: `"/organic/b" does not start with /org`, Hint: "whole segments",
		},
		{
			Name: "all of a path", Options: source.Options{StripPrefix: "/org"}, Text: "/org",
			Err: "would grant everything", Hint: "strip less",
		},
		{Name: "an invalid prefix", Options: source.Options{Prefix: "/.."}, Text: "/a", Err: "--prefix"},
	})
}

func TestOnePathMovesOnlyIfThePrefixFits(t *testing.T) {
	o := source.Options{StripPrefix: "/org", Prefix: "/new"}
	for path, want := range map[string]string{"/org/a": "/new/a", "/other/a": "/other/a"} {
		if got := o.RerootPath(path); got != want {
			t.Errorf("%s gives %s, want %s", path, got, want)
		}
	}
}

func TestAnExclusionMovesWithThePaths(t *testing.T) {
	o := source.Options{StripPrefix: "/org", Prefix: "/new"}
	for _, p := range []pattern.Pattern{{"org", "beta"}, {"*", "beta"}} {
		if got, err := o.RerootPattern(p); err != nil || got.String() != "/new/beta" {
			t.Errorf("%s gives %s, %v", p, got, err)
		}
	}
	for _, p := range []pattern.Pattern{{"org"}, {"other", "beta"}} {
		_, err := o.RerootPattern(p)
		inputtest.WantError(t, err, "does not lie below /org", "as the files spell")
	}
}

func TestASetShowsWhetherItWasRerooted(t *testing.T) {
	s := model.Set(t, "/org/a", "/org/b")
	for _, c := range []struct {
		strip, prefix string
		want          bool
	}{
		{"", "/org", true},
		{"", "/org/a", false},
		{"/other", "", true},
		{"/org/a", "", false},
		{"", "", false},
	} {
		if got := (source.Options{StripPrefix: c.strip, Prefix: c.prefix}).IsRerooted(s); got != c.want {
			t.Errorf("%+v: got %t", c, got)
		}
	}
}

package source_test

import (
	"strings"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestAPathIsCleaned(t *testing.T) {
	inputtest.Run(t, readList, []inputtest.Case{
		{Name: "extra slashes go, and letter case stays", Text: "//a//b/\n/A/b", Paths: "/A/b|/a/b"},
		{
			Name: "a leading slash is added", Text: "a/b\nc/d/\n",
			Paths: "/a/b|/c/d", Note: "line 1: added a missing leading slash (and 1 more like it)",
		},
		{
			Name: "a URL keeps only its path", Text: "https://u:s3cret@h:8443/a%20b/$v?token=s3cret\nfile:///c",
			Paths: "/a%20b/$v|/c", Note: "line 2: kept only the path of a URL, though it names a local file",
		},
		{
			Name: "a host without a scheme stays", Text: "cdn.example.com/a\n",
			Paths: "/cdn.example.com/a", Note: "like a host name",
		},
		{Name: "a query stays on what is no URL", Text: "/a?b=c\n", Paths: "/a?b=c", Note: "kept a query"},
		{
			Name: "segments are encoded as by Candlepin", Options: source.Options{URLEncode: true},
			Text:  "/a b~*$+%é/PATH END",
			Paths: "/a+b%7E*$%2B%25%C3%A9/PATH+END", Note: "kept",
		},
		{Name: "the longest path", Text: "/" + strings.Repeat("a", 4095), Paths: "/" + strings.Repeat("a", 4095)},
		{Name: "the deepest path", Text: strings.Repeat("/a", 128), Paths: strings.Repeat("/a", 128)},
	})
}

func TestAnInvalidPathIsRefusedAtItsLine(t *testing.T) {
	inputtest.Run(t, readList, []inputtest.Case{
		{Name: "the root", Text: "/a\n/", Err: `line 2: "/": the path "/" would grant everything`},
		{Name: "a host alone", Text: "https://host", Err: "grant everything"},
		{Name: "a slash in a password", Text: "https://u:s3cret/x@host/a", Err: "credentials", Hint: "percent-encode"},
		{
			Name: "a URL after other text", Text: "/etc/x.conf:url=https://h/a",
			Err: "a URL follows other text", Hint: "use -h",
		},
		{Name: "a dot segment", Text: "/a\n/b/../c", Err: `line 2: "/b/../c": the segment ".."`},
		{
			Name: "a control character", Text: "/a\n/b\x1b[0m",
			Err: "line 2: \"/b\\x1b[0m\": a segment holds the control character",
		},
		{Name: "an invisible character", Text: "/a\n/b\u202ec", Err: "line 2"},
		{Name: "a replacement character", Text: "/a\n/b\ufffd", Err: "decoded wrongly", Hint: "UTF-8"},
		{Name: "too long", Text: "/" + strings.Repeat("a", 4096), Err: "4,096 bytes"},
		{Name: "too deep", Text: strings.Repeat("/a", 129), Err: "128 segments"},
	})
}

func TestTheFormOfAText(t *testing.T) {
	for want, texts := range map[source.Form][]string{
		source.Absolute: {"/a", "/a b"},
		source.URL:      {"https://h/a", "file:/a"},
		source.Relative: {"a/b", "$v/os", "9.4/os"},
		source.NoPath:   {"", "word", "N/A", "01/02/2025", "this and/or that", "key=/a", "-a/b"},
	} {
		for _, text := range texts {
			if got := source.FormOf(text); got != want {
				t.Errorf("%q has the form %d, want %d", text, got, want)
			}
		}
	}
}

func TestAPathIsEncodedOnlyOnce(t *testing.T) {
	for path, want := range map[string]string{
		"/a b~":   "/a+b%7E",
		"/a+b%7E": "/a+b%7E",
		"/100%":   "/100%25",
		"/a%7e":   "/a%257e", // Candlepin writes capitals
	} {
		if got := source.URLEncodeOnce(path); got != want {
			t.Errorf("%q gives %q, want %q", path, got, want)
		}
	}
}

package source_test

import (
	"encoding/base64"
	"strings"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestTextIsDecodedOrRefused(t *testing.T) {
	inputtest.Run(t, readList, []inputtest.Case{
		{Name: "any line ends", Text: "/a\r/b\r\n/c\r\r\n/d", Paths: "/a|/b|/c|/d"},
		{Name: "a byte-order mark", Text: "\ufeff/a", Paths: "/a"},
		{Name: "UTF-16 with a mark", Text: "\xfe\xff\x00/\x00\xe9", Paths: "/é"},
		{Name: "UTF-16 without one", Text: "/\x00a\x00", Err: "line 1: binary data", Hint: "save the file as UTF-8"},
		{Name: "Windows-1252", Text: "/a\n/b\xe9", Err: "line 2: the text is not valid UTF-8", Hint: "iconv"},
		{Name: "Windows-1251", Text: "/a\r\n/\xef\xf3\xf2\xfc", Err: "line 2: the text is not valid UTF-8"},
		{Name: "a stray byte after a mark", Text: "\ufeff/a\n# \xe9", Err: "line 2: the text is not valid UTF-8"},
		{
			Name: "a NUL", Text: "/a\n/b\x00",
			Err: "line 2: binary data in no known format: the control character U+0000 at offset 5",
		},
		{Name: "two encodings", Text: "/é\n/b\xe9", Err: "line 2: the text is not valid", Hint: "save the file as UTF-8"},
		{Name: "half a character of UTF-16", Text: "\xff\xfe/\x00a", Err: "line 1: the text is not valid"},
	})
}

func TestFilesGivenByMistakeAreNamed(t *testing.T) {
	tar := "name" + strings.Repeat("\x00", 253) + "ustar\x00"
	for data, want := range map[string]string{
		"SQLite format 3\x00":                 "a SQLite database",
		"\xfd7zXZ":                            "xz data",
		"<html>":                              "a web page",
		tar:                                   "a tar archive",
		strings.Repeat("a", 257) + "ustar/os": "",
		"/a":                                  "",
	} {
		if got, _, _ := strings.Cut(source.SeemsToBe(data), ";"); !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%.20q seems to be %q, want %q", data, got, want)
		}
	}
}

func TestAKeyIsRecognisedInBase64Too(t *testing.T) {
	for text, want := range map[string]bool{
		inputtest.Key: true,
		base64.StdEncoding.EncodeToString([]byte(inputtest.Key)): true,
		"-----BEGIN PUBLIC KEY-----":                             false,
	} {
		if got := source.HasKey(text); got != want {
			t.Errorf("HasKey(%q) is %t", text, got)
		}
	}
}

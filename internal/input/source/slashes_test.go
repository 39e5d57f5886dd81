package source_test

import (
	"strings"
	"testing"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

func TestStraySlashesInAFlag(t *testing.T) {
	for text, advice := range map[string]string{
		"/c/":                         "write --add /c",
		"\t/c/\t":                     "write --add /c",
		`"/c/"`:                       "write --add /c",
		"//c":                         "write --add /c",
		"/c//$basearch":               "write --add '/c/$basearch'",
		"https://u:secret@host/c//os": "write --add /c/os",
		"https://host/c/?secret":      "write --add /c",
		"/c/https://u:secret@host/os": "one path or URL",
		"/":                           "drop --add",
		"https://host/":               "drop --add",
	} {
		err := source.CheckSlashes("--add", text)
		if err == nil || !strings.Contains(hint.Of(err), advice) || strings.Contains(err.Error()+hint.Of(err), "secret") {
			t.Errorf("%q: got %v with the hint %q, want the hint %q", text, err, hint.Of(err), advice)
		}
	}
	for _, text := range []string{"/c", "c/os", "/c/*", "https://host/c/os", "file:///c/os", "https://host/c?next=//"} {
		if err := source.CheckSlashes("--add", text); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}

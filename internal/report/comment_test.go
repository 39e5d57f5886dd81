package report

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func TestNoWordOfAMessageBecomesALink(t *testing.T) {
	spans := regexp.MustCompile("`[^`]*`|<code>.*?</code>")
	words := []string{"#12", "(#12)", "acme/os#12", "GH-12", "!12", "@bob", "https://a.example", "www.a.example"}
	for _, word := range words {
		got := prose("Fixes " + word + ", at last")
		if outside := spans.ReplaceAllString(got, ""); outside != "Fixes , at last" {
			t.Errorf("%s gives %s", word, got)
		}
	}
}

func TestMarkdownFitsInACommentUnlessAllIsAskedFor(t *testing.T) {
	var paths []string
	for i := range 1500 {
		paths = append(paths, fmt.Sprintf("/a%d/%s%[1]d", i, strings.Repeat("long", 20)))
	}
	cut := render(t, Diff{}, "markdown", []string{"/old"}, paths)
	if len(cut) > 65_536 || !strings.Contains(cut, "`--all` prints the other") {
		t.Errorf("the report has %d bytes, and ends in %q", len(cut), cut[len(cut)-200:])
	}
	whole := render(t, Diff{All: true}, "markdown", []string{"/old"}, paths)
	if !strings.Contains(whole, paths[len(paths)-1]) || strings.Contains(whole, "cut short") {
		t.Errorf("under --all the report has only %d bytes", len(whole))
	}
}

func TestALongListInANoteIsCutShort(t *testing.T) {
	var names []string
	for i := range 1500 {
		names = append(names, fmt.Sprint("sku-", i))
	}
	note := strings.Join(names, ", ") + ": no longer includes a, b"
	want := strings.Join(names[:10], ", ") + " and 1,490 more: no longer includes a, b"
	if got := new(view).shortened(note); got != want {
		t.Errorf("got %.300s", got)
	}
	if got := (&view{Diff: Diff{All: true}}).shortened(note); got != note {
		t.Errorf("under --all: %.300s", got)
	}
}

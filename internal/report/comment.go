package report

import (
	"regexp"
	"strings"
	"sync"

	"example.com/registry/internal/phrase"
)

// This file keeps a Markdown report small enough for a comment on a merge request.

// commentBytes is GitHub's limit of 65,536 characters, less room for what a pipeline adds.
const commentBytes = 60_000

// asComment runs what writes a Markdown report. Unless all is asked for, it ends the report at
// the last line that fits in a comment, and says so. The report's summary comes first, so it stays.
func (v *view) asComment(write func()) {
	if v.All {
		write()
		return
	}
	var report strings.Builder
	out := v.W
	v.W = &report
	write()
	v.W = out

	text := report.String()
	if len(text) <= commentBytes {
		v.Linef("%s", strings.TrimSuffix(text, "\n"))
		return
	}
	end := strings.LastIndexByte(text[:commentBytes], '\n') + 1
	v.Linef("%s\n**This report is cut short to fit in a comment.** `--all` prints the other %s.",
		text[:end], phrase.Count(strings.Count(text[end:], "\n"), "line"))
}

// namesInNote is how many names a list in a note has without --all.
const namesInNote = 10

// longList matches more than a dozen names with commas between them.
var longList = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`([\w.@~-]+, ){12,}[\w.@~-]+`) })

// shortened returns a note in which each long list of names is cut short, unless all is asked for.
func (v *view) shortened(note string) string {
	if v.All {
		return note
	}
	return longList().ReplaceAllStringFunc(note, func(list string) string {
		return phrase.Some(strings.Split(list, ", "), namesInNote)
	})
}

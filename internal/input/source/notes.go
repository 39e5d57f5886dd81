package source

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
)

// A locatedError names its file, and its line if it has one.
type locatedError struct{ error }

// Located marks an error that names its file already.
func Located(err error) error { return locatedError{err} }

func (e locatedError) Unwrap() error { return e.error }

// At names a line of f. For line zero it names the whole file.
func (f *File) At(line int) string {
	if line == 0 {
		return f.Name
	}
	return fmt.Sprintf("%s: line %d", f.Name, line)
}

// ErrorAt places err at a line, and gives it a hint if it has none.
func (f *File) ErrorAt(line int, err error) error {
	if hint.Of(err) == "" {
		err = hint.Add(err, "check that the file is whole, or name its format with --input-format")
	}
	return Located(fmt.Errorf("%s: %w", f.At(line), err))
}

// Locate names the file in err, unless err is nil or already placed.
func (f *File) Locate(err error) error {
	if _, ok := errors.AsType[locatedError](err); ok || err == nil {
		return err
	}
	return f.ErrorAt(0, err)
}

// Notef tells the user something about f.
func (f *File) Notef(format string, args ...any) { f.NoteAt(0, format, args...) }

// NoteAt tells the user something about a line of f.
func (f *File) NoteAt(line int, format string, args ...any) {
	if f.Note != nil {
		f.Note(f.At(line) + ": " + fmt.Sprintf(format, args...))
	}
}

// A remark is a note that may apply to many lines, and is given once.
type remark struct {
	text        string
	line, count int
}

// AndMore adds to a note the number of further lines that it applies to.
func AndMore(text string, more int) string {
	if more == 0 {
		return text
	}
	return fmt.Sprintf("%s (and %d more like it)", text, more)
}

// Remark keeps a note for GiveRemarks, and counts its repeats.
func (f *File) Remark(line int, text string) {
	for i := range f.remarks {
		if f.remarks[i].text == text {
			f.remarks[i].count++
			return
		}
	}
	f.remarks = append(f.remarks, remark{text, line, 1})
}

// GiveRemarks gives each remark so far as one note.
func (f *File) GiveRemarks() {
	for _, r := range f.remarks {
		f.NoteAt(r.line, "%s", AndMore(r.text, r.count-1))
	}
	f.remarks = nil
}

// DropRemarks forgets the remarks not yet given, for a text that is to be read anew.
func (f *File) DropRemarks() { f.remarks = nil }

// PassOver is what a reader calls for text that it does not take. It remarks on
// anything like a path there, and quotes nothing, since that could be a secret.
func (f *File) PassOver(line int, what, text string) {
	if HoldsPath(text) {
		f.Remark(line, "skipped "+what+" that holds something like a path")
	}
}

// NoteIdleOptions points out the options that a format makes no use of.
func (f *File) NoteIdleOptions(format string) {
	if format == "base64" || format == "hex" || format == "secret" { // what is inside decides
		return
	}
	noteIfIdle := func(isGiven bool, flag string, formats ...string) {
		if isGiven && !slices.Contains(formats, format) {
			f.Notef("%s has no effect on input of the format %s", flag, format)
		}
	}
	isSetting := format == "repo" && slices.Contains(URLSettings, strings.ToLower(f.Column))
	noteIfIdle(f.Column != "" && !isSetting, "--column", "csv", "tsv", "json", "yaml", "labels", "repos")
	noteIfIdle(f.EnabledOnly, "--enabled-only", "csv", "tsv", "json", "yaml", "labels", "repos", "repo")
	noteIfIdle(f.Payload, "--payload", "cert", "manifest", "rct")
}

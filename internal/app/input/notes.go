package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/registry/internal/base/hint"
)

// A located error names its file, and its line if it has one.
type located struct{ error }

func (e located) Unwrap() error { return e.error }

// A pathless error is about a file that is sound, but holds no paths. Alone it is
// refused, and among others it is passed over.
type pathless struct{ error }

func (e pathless) Unwrap() error { return e.error }

func isPathless(err error) bool {
	_, ok := errors.AsType[pathless](err)
	return ok
}

func (f *file) at(line int) string {
	if line == 0 {
		return f.name
	}
	return fmt.Sprintf("%s: line %d", f.name, line)
}

// errorAt places err at a line, and gives it a hint if it has none.
func (f *file) errorAt(line int, err error) error {
	if hint.Of(err) == "" {
		err = hint.Add(err, "check that the file is whole, or name its format with --input-format")
	}
	return located{fmt.Errorf("%s: %w", f.at(line), err)}
}

// locate names the file in err, unless err is nil or already placed.
func (f *file) locate(err error) error {
	if _, ok := errors.AsType[located](err); ok || err == nil {
		return err
	}
	return f.errorAt(0, err)
}

func (f *file) note(format string, args ...any) { f.noteAt(0, format, args...) }

func (f *file) noteAt(line int, format string, args ...any) {
	if f.Note != nil {
		f.Note(f.at(line) + ": " + fmt.Sprintf(format, args...))
	}
}

// A remark is a note that may apply to many lines, and is given once.
type remark struct {
	text        string
	line, count int
}

func (r remark) String() string {
	if r.count == 1 {
		return r.text
	}
	return fmt.Sprintf("%s (and %d more like it)", r.text, r.count-1)
}

func (f *file) remark(line int, text string) {
	for i := range f.remarks {
		if f.remarks[i].text == text {
			f.remarks[i].count++
			return
		}
	}
	f.remarks = append(f.remarks, remark{text, line, 1})
}

func (f *file) giveRemarks() {
	for _, r := range f.remarks {
		f.noteAt(r.line, "%s", r)
	}
	f.remarks = nil
}

// passOver is what a reader calls for text that it does not take. It remarks on
// anything like a path there, and quotes nothing, since that could be a secret.
func (f *file) passOver(line int, what, text string) {
	if holdsPath(text) {
		f.remark(line, "skipped "+what+" that holds something like a path")
	}
}

// holdsPath reports whether some word of a text is a URL or much like a path.
func holdsPath(text string) bool {
	if !strings.Contains(text, "/") {
		return false
	}
	isBreak := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("\"'`=,;|#()[]{}<>", r) }
	return slices.ContainsFunc(strings.FieldsFunc(text, isBreak), func(word string) bool {
		word = strings.TrimLeft(word, "+-*")
		rooted := isRooted(word) || strings.Contains(word, ":/")
		return strings.Trim(word, "/*") != "" && (rooted || looksLikePath(word) && strings.Count(word, "/") > 1)
	})
}

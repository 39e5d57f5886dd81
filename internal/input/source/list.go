package source

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
)

// MaxTitleLines is how many lines that are no path may come before the first.
const MaxTitleLines = 3

// ReadList adds the paths of a list to f.
func (f *File) ReadList(text string) error {
	f.Taken = make([]string, 0, min(strings.Count(text, "\n")+1, len(text)/3+1, pathset.MaxPaths))
	var titles []Snippet
	isWhole := !MayBeCut(text)
	lastPlain := ""
	for number, line := range Lines(text) {
		if len(titles) == 0 && isWhole && isPlainAfter(lastPlain, line) {
			lastPlain = line
			if err := f.keep(number, line); err != nil {
				return err
			}
			continue
		}
		entry, err := f.listEntry(number, line)
		switch {
		case err != nil:
			return f.ErrorAt(number, err)
		case entry == "", IsRowCount(entry):
		case FormOf(entry).IsPath():
			if err := f.skipTitles(titles, entry); err != nil {
				return err
			}
			titles = nil
			if err := f.Add(number, entry); err != nil {
				return err
			}
		case len(f.Taken) > 0:
			return f.ErrorAt(number, ErrNoPath(entry))
		default:
			titles = append(titles, Snippet{number, entry})
		}
		if len(titles) > MaxTitleLines {
			break
		}
	}
	if len(titles) == 0 {
		return nil
	}
	err := ErrNoPath(titles[0].Text)
	if !HoldsPath(text) { // it is prose, and no damaged list
		err = Pathless(err)
	}
	return f.ErrorAt(titles[0].Line, err)
}

// IsRowCount recognises the line with which psql ends a table.
func IsRowCount(line string) bool {
	return strings.HasPrefix(line, "(") && strings.HasSuffix(line, " rows)") || line == "(1 row)"
}

// skipTitles notes the lines above the first path, unless one could be a path.
func (f *File) skipTitles(titles []Snippet, firstPath string) error {
	for _, t := range titles {
		if strings.ContainsFunc(t.Text, IsControl) {
			return f.ErrorAt(t.Line, hint.Add(fmt.Errorf("%.60q holds a control character", t.Text), "remove the line"))
		}
		words := strings.Fields(t.Text)
		if len(words) == 0 {
			continue
		}
		mayBeOneSegment := len(words) == 1 && !FormOf(firstPath).IsRooted() && !NamesPaths(t.Text)
		hasBulletOrQuote := len(words) <= 2 && FormOf(strings.TrimLeft(words[len(words)-1], `+-*"'`)).IsRooted()
		if mayBeOneSegment || hasBulletOrQuote {
			return f.ErrorAt(t.Line, ErrNoPath(t.Text))
		}
		f.NoteAt(t.Line, "skipped the title %.60q", t.Text)
	}
	return nil
}

// listEntry returns a line without its padding, comment and quotes.
func (f *File) listEntry(number int, line string) (string, error) {
	line = Trim(line)
	if line == "" || line[0] == '#' {
		f.PassOver(number, "a comment", line)
		return "", nil
	}
	if entry := Unquote(line); entry != line { // quotes keep what is inside them
		return Trim(entry), nil
	}
	if at := strings.Index(strings.ReplaceAll(line, "\t", " "), " #"); at >= 0 {
		f.Remark(number, "dropped a comment after a path")
		line = Trim(line[:at])
	}
	if entry := Unquote(line); entry != line {
		return Trim(entry), nil
	}
	return line, cmp.Or(CheckWhole(line), f.checkSeparators(number, line))
}

// Separators are what people put between paths.
const Separators = " ,;|"

// checkSeparators refuses an unquoted path that is probably several paths. If that is only possible, it
// gives a note instead.
func (f *File) checkSeparators(number int, text string) error {
	if !FormOf(text).IsPath() || !strings.ContainsAny(text, Separators) || len(text) > pathset.MaxPathBytes {
		return nil
	}
	if first, _, _ := strings.Cut(text, " "); strings.Trim(first, "/*") == "" { // a comment in another language
		return ErrNoPath(text)
	}
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(Separators, r) })
	if !slices.ContainsFunc(parts[1:], func(part string) bool { return !FormOf(part).IsRooted() }) {
		return hint.Add(fmt.Errorf("%.100q looks like several paths, or one with a separator after it", text),
			"give each path on its own, or in double quotes if it really is one")
	}
	f.Remark(number, "kept a space, comma, semicolon or bar as part of a path")
	return nil
}

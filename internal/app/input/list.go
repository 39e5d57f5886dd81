package input

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// maxTitleLines is how many lines that are no path may come before the first.
const maxTitleLines = 3

func (f *file) readList(text string) error {
	f.paths = make([]string, 0, min(strings.Count(text, "\n")+1, len(text)/3+1, pathset.MaxPaths))
	var titles []numbered
	for number, line := range lines(text) {
		if len(titles) == 0 && isPlain(line) {
			if err := f.keep(number, line); err != nil {
				return err
			}
			continue
		}
		entry, err := f.listEntry(number, line)
		switch {
		case err != nil:
			return f.errorAt(number, err)
		case entry == "":
		case looksLikePath(entry):
			if err := f.skipTitles(titles, entry); err != nil {
				return err
			}
			titles = nil
			if err := f.add(number, entry); err != nil {
				return err
			}
		case len(f.paths) > 0:
			return f.errorAt(number, errNoPath(entry))
		default:
			titles = append(titles, numbered{number, entry})
		}
		if len(titles) > maxTitleLines {
			break
		}
	}
	if len(titles) == 0 {
		return nil
	}
	err := errNoPath(titles[0].text)
	if !holdsPath(text) { // it is prose, and no damaged list
		err = pathless{err}
	}
	return f.errorAt(titles[0].number, err)
}

// skipTitles notes the lines above the first path, unless one could be a path.
func (f *file) skipTitles(titles []numbered, firstPath string) error {
	for _, t := range titles {
		if strings.ContainsFunc(t.text, isControl) {
			return f.errorAt(t.number, hint.Add(fmt.Errorf("%.60q holds a control character", t.text), "remove the line"))
		}
		words := strings.Fields(t.text)
		if len(words) == 0 {
			continue
		}
		mayBeOneSegment := len(words) == 1 && !isRooted(firstPath) && !namesPaths(t.text)
		hasBulletOrQuote := len(words) <= 2 && isRooted(strings.TrimLeft(words[len(words)-1], `+-*"'`))
		if mayBeOneSegment || hasBulletOrQuote {
			return f.errorAt(t.number, errNoPath(t.text))
		}
		f.noteAt(t.number, "skipped the title %.60q", t.text)
	}
	return nil
}

// listEntry returns a line without its padding, comment and quotes.
func (f *file) listEntry(number int, line string) (string, error) {
	line = trim(line)
	if line == "" || line[0] == '#' {
		f.passOver(number, "a comment", line)
		return "", nil
	}
	if entry := unquote(line); entry != line { // quotes keep what is inside them
		return trim(entry), nil
	}
	if at := strings.Index(strings.ReplaceAll(line, "\t", " "), " #"); at >= 0 {
		f.remark(number, "dropped a comment after a path")
		line = trim(line[:at])
	}
	if entry := unquote(line); entry != line {
		return trim(entry), nil
	}
	return line, f.checkSeparators(number, line)
}

const separators = " ,;|"

// checkSeparators refuses an unquoted path that is more likely several, and
// remarks on one that may be.
func (f *file) checkSeparators(number int, text string) error {
	if !looksLikePath(text) || !strings.ContainsAny(text, separators) || len(text) > pathset.MaxPathBytes {
		return nil
	}
	if first, _, _ := strings.Cut(text, " "); strings.Trim(first, "/*") == "" { // a comment in another language
		return errNoPath(text)
	}
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(separators, r) })
	if !slices.ContainsFunc(parts[1:], func(part string) bool { return !isRooted(part) }) {
		return hint.Add(fmt.Errorf("%.100q looks like several paths, or one with a separator after it", text),
			"give each path on its own, or in double quotes if it really is one")
	}
	f.remark(number, "kept a space, comma, semicolon or bar as part of a path")
	return nil
}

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
			if titles, err = nil, f.add(number, entry); err != nil {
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
	if len(titles) > 0 {
		return f.errorAt(titles[0].number, errNoPath(titles[0].text))
	}
	return nil
}

// skipTitles notes the lines above the first path, unless one could be a path.
func (f *file) skipTitles(titles []numbered, firstPath string) error {
	for _, t := range titles {
		words := strings.Fields(t.text)
		switch {
		case strings.ContainsFunc(t.text, isControl):
			return f.errorAt(t.number, hint.Add(fmt.Errorf("%.60q holds a control character", t.text), "remove the line"))
		case len(words) == 1 && !isRooted(firstPath) && !isPathHeading(t.text), // in such a list, a path of one segment
			len(words) <= 2 && isRooted(strings.TrimLeft(words[len(words)-1], `+-*"'`)): // a bullet, or a stray quote
			return f.errorAt(t.number, errNoPath(t.text))
		}
		f.noteAt(t.number, "skipped the title %.60q", t.text)
	}
	return nil
}

// listEntry returns a line without its padding, comment and quotes.
func (f *file) listEntry(number int, line string) (string, error) {
	if line = trim(line); line == "" || line[0] == '#' {
		return "", nil
	}
	if entry := unquote(line); entry != line { // quotes keep what is inside them
		return trim(entry), nil
	}
	if at := strings.Index(strings.ReplaceAll(line, "\t", " "), " #"); at >= 0 {
		f.remark(number, "dropped a comment after a path")
		if line = trim(line[:at]); unquote(line) != line {
			return trim(unquote(line)), nil
		}
	}
	if !looksLikePath(line) || !strings.ContainsAny(line, " ,;") || len(line) > pathset.MaxPathBytes {
		return line, nil
	}
	if first, _, _ := strings.Cut(line, " "); strings.Trim(first, "/*") == "" { // a comment in another language
		return "", errNoPath(line)
	}
	parts := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == ',' || r == ';' })
	if !slices.ContainsFunc(parts[1:], func(part string) bool { return !isRooted(part) }) {
		return "", hint.Add(fmt.Errorf("%.100q looks like several paths, or one with a separator after it", line),
			"put each path on a line of its own, or in double quotes if it really is one")
	}
	f.remark(number, "kept a space, comma or semicolon as part of a path")
	return line, nil
}

package report

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"

	"example.com/registry/diff"
)

// A csvWriter writes cells that no spreadsheet takes for formulas. It puts an apostrophe before a cell that
// could be a formula. Some spreadsheets split cells at semicolons, so the text after each semicolon is
// treated in the same way.
type csvWriter struct {
	out     *csv.Writer
	formula *regexp.Regexp
}

func newCSV(w io.Writer, headings ...string) csvWriter {
	c := csvWriter{csv.NewWriter(w), regexp.MustCompile(`(^|;)([ "]*[-=+@])`)}
	c.row(headings...)
	return c
}

func (c csvWriter) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = c.formula.ReplaceAllString(cell, "$1'$2")
	}
	_ = c.out.Write(cells) // finish reports it
}

func (c csvWriter) finish() error {
	c.out.Flush()
	return c.out.Error()
}

// csv writes a row for each changed path.
func (v *view) csv() error {
	w := newCSV(v.W, "change", "path", "entry", "kind", "access", "example")
	v.csvTraffic(func(_, cells []string) { w.row(cells...) })
	for i, c := range v.Changes {
		for line := range v.entryPaths(c) {
			w.row(v.csvCells(line, i+1, c.Kind)...)
		}
	}
	return w.finish()
}

// csvCells describes one +/path or -/path of the entry with the given number.
func (v *view) csvCells(line string, number int, kind diff.Kind) []string {
	d, path := v.gains(), line[1:]
	if line[0] == '-' {
		d = v.losses()
	}
	access, example := "unchanged", ""
	if !v.isDetermined() {
		access = "undetermined"
	} else if d.found.Contains(path) {
		access, example = d.name, v.Access.Example(path)
	}
	return []string{d.change, path, strconv.Itoa(number), string(kind), access, example}
}

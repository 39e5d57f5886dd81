package report

import (
	"fmt"
	"io"
	"math"
	"strings"
	"unicode/utf8"

	"example.com/registry/internal/phrase"
)

// A Printer writes text and keeps the first error, so that callers check once.
type Printer struct {
	W   io.Writer
	Err error
}

// Linef writes one line.
func (p *Printer) Linef(format string, args ...any) {
	if p.Err == nil {
		_, p.Err = fmt.Fprintf(p.W, format+"\n", args...)
	}
}

// table writes rows in columns; see align.
func (p *Printer) table(indent, sides string, rows [][]string) {
	for _, line := range align(sides, rows) {
		p.Linef("%s%s", indent, line)
	}
}

// align returns a printable line for each row. Sides has an 'r' for each column
// to align right and an 'l' for the others. Empty columns are left out.
func align(sides string, rows [][]string) (lines []string) {
	widths := make([]int, len(sides))
	for _, row := range rows {
		for i := range row {
			row[i] = phrase.Printable(row[i])
			widths[i] = max(widths[i], utf8.RuneCountInString(row[i]))
		}
	}
	for _, row := range rows {
		var cells []string
		for i, cell := range row {
			if width := widths[i]; width > 0 && sides[i] == 'r' {
				cells = append(cells, fmt.Sprintf("%*s", width, cell))
			} else if width > 0 {
				cells = append(cells, fmt.Sprintf("%-*s", width, cell))
			}
		}
		lines = append(lines, strings.TrimRight(strings.Join(cells, "  "), " "))
	}
	return lines
}

// These end a list that is cut short.
const (
	allListsThem  = "; --all lists them"
	jsonListsThem = "; --format json lists them"
)

// limit returns how many items a list may have.
func limit(most int, all bool) int {
	if all {
		return math.MaxInt
	}
	return most
}

// A palette says whether text is to be coloured.
type palette bool

// Select Graphic Rendition codes.
const (
	bold   = "1"
	dim    = "2"
	red    = "31"
	green  = "32"
	yellow = "33"
	cyan   = "36"
)

func (on palette) paint(code, text string) string {
	if !on {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}

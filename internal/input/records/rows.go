package records

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"

	"example.com/registry/internal/input/source"
)

// A row is the cells of one line of a table, or of several if a cell is quoted.
type row struct {
	line  int
	cells []string
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

func (r row) String() string { return source.Trim(strings.Join(r.cells, " ")) }

// filledCells returns the number of cells that hold something. It does not count cells that could be a
// comment after a path.
func (r row) filledCells() (n int) {
	for i, c := range r.cells {
		if c != "" && (i == 0 || c[0] != '#') {
			n++
		}
	}
	return n
}

func (r row) hasPath() bool { return slices.ContainsFunc(r.cells, isPath) }

func (r row) namesPaths() bool { return slices.ContainsFunc(r.cells, source.NamesPaths) }

// names reports whether a row has a usual heading for paths, or the given one.
func (r row) names(column string) bool {
	isAsked := func(cell string) bool { return cell != "" && strings.EqualFold(cell, column) }
	return r.namesPaths() || slices.ContainsFunc(r.cells, isAsked)
}

// isComment tells a comment from a row whose first cell is "#", "#12" or "#N/A".
func (r row) isComment() bool {
	return strings.HasPrefix(r.cells[0], "#") && (len(r.cells) == 1 || !r.hasPath() && !r.namesPaths())
}

// isDecoration recognises blank rows, the rules that hammer, psql and Markdown
// draw, psql's count of rows and hammer's count of pages.
func (r row) isDecoration() bool {
	text := strings.Join(r.cells, "")
	return strings.Trim(text, "-+=: ") == "" || source.IsRowCount(text) || isPageFooter(text)
}

// maxRowBytes bounds a row, whose cells take many times their size in memory.
const maxRowBytes = 1 << 20

// A longRowError says where a row starts that is over the limit.
type longRowError struct{ offset int64 }

func (longRowError) Error() string { return "the row is larger than the limit of 1 MiB" }

// A rowReader splits a text into rows.
type rowReader struct {
	csv       *csv.Reader
	allowance *io.LimitedReader // what the next row may still take of the text
	onComment func(row)
}

func newRowReader(text string, delimiter rune) rowReader {
	allowance := &io.LimitedReader{R: strings.NewReader(text)}
	r := csv.NewReader(allowance)
	r.Comma = delimiter
	r.FieldsPerRecord = -1
	r.TrimLeadingSpace = delimiter != '\t'
	r.LazyQuotes = delimiter == '|' // what prints such tables quotes nothing
	return rowReader{r, allowance, func(row) {}}
}

// read returns up to n rows, without comments and decoration.
func (t rowReader) read(n int) (rows []row, _ error) {
	for len(rows) < n {
		start := t.csv.InputOffset()
		t.allowance.N = maxRowBytes + 1
		cells, err := t.csv.Read()
		if t.csv.InputOffset()-start > maxRowBytes {
			return rows, longRowError{start}
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return rows, err
		}
		r := t.tidy(cells)
		switch {
		case r.isComment():
			t.onComment(r)
		case r.isDecoration():
		case len(r.cells) > maxColumns:
			return append(rows, r), nil // which the table refuses, before more such rows are held
		default:
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// markdownEscapes undoes what Markdown's editors put before the characters that paths often have.
var markdownEscapes = strings.NewReplacer(`\_`, "_", `\$`, "$", `\-`, "-", `\.`, ".", `\+`, "+")

func (t rowReader) tidy(cells []string) row {
	isDrawn := t.csv.Comma == '|'
	for i, c := range cells {
		cells[i] = source.Trim(c)
		if isDrawn {
			cells[i] = markdownEscapes.Replace(strings.Trim(cells[i], "`"))
		}
	}
	if last := len(cells) - 1; isDrawn && last > 1 && cells[0] == "" && cells[last] == "" { // a frame
		cells = cells[1:last]
	}
	line, _ := t.csv.FieldPos(0)
	return row{line, cells}
}

const delimiters = "\t;,|"

// Delimiters returns the characters that could split a text into the cells of a table. It returns none if the
// text is no table. Of several, it keeps those that give a heading for paths, which may be the given column,
// and then those that give every row the same number of cells.
func Delimiters(sample, column string) (found []rune) {
	tables := map[rune][]row{}
	for _, delimiter := range delimiters {
		if strings.HasPrefix(sample, "sep="+string(delimiter)+"\n") { // Excel's way to name it
			return []rune{delimiter}
		}
		if !strings.ContainsRune(sample, delimiter) {
			continue
		}
		t := newRowReader(sample, delimiter)
		t.csv.LazyQuotes = true
		tables[delimiter], _ = t.read(50) // what parses is enough to judge by
		isFramed := delimiter == '|' && strings.HasPrefix(source.Trim(sample), "|")
		if isTable(tables[delimiter], delimiter, isFramed) {
			found = append(found, delimiter)
		}
	}
	isHeading := func(r row) bool { return r.filledCells() > 1 && r.names(column) }
	found = prefer(found, func(d rune) bool { return slices.ContainsFunc(tables[d], isHeading) })
	return prefer(found, func(d rune) bool { return areEven(tables[d]) })
}

// prefer returns the delimiters that pass a test, or all if none does.
func prefer(all []rune, passes func(rune) bool) []rune {
	if !slices.ContainsFunc(all, passes) {
		return all
	}
	return slices.DeleteFunc(all, func(d rune) bool { return !passes(d) })
}

// areEven reports whether the rows have one number of cells, from the row above the first path on.
func areEven(rows []row) bool {
	rows = rows[max(0, slices.IndexFunc(rows, row.hasPath)-1):]
	return !slices.ContainsFunc(rows, func(r row) bool { return len(r.cells) != len(rows[0].cells) })
}

// isTable reports whether most rows with a path have several cells, or a heading has and no row is against it.
func isTable(rows []row, delimiter rune, isFramed bool) bool {
	split, whole, isHeaded := 0, 0, false
	for _, r := range rows {
		isSplit := r.filledCells() > 1 || len(r.cells) > 1 && delimiter != '\t' // a tab may be padding
		switch {
		case r.filledCells() > 1 && r.namesPaths():
			isHeaded = true
		case !r.hasPath():
		case isSplit || isFramed:
			split++
		default:
			whole++
		}
	}
	return split > whole || isHeaded && whole == 0
}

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

// isComment tells a comment from a row whose first cell is "#", "#12" or "#N/A".
func (r row) isComment() bool {
	return strings.HasPrefix(r.cells[0], "#") && (len(r.cells) == 1 || !r.hasPath() && !r.namesPaths())
}

// isDecoration recognises blank rows, the rules that hammer, psql and Markdown
// draw, and psql's count of rows.
func (r row) isDecoration() bool {
	text := strings.Join(r.cells, "")
	isCount := strings.HasPrefix(text, "(") && (strings.HasSuffix(text, " rows)") || text == "(1 row)")
	return strings.Trim(text, "-+=: ") == "" || isCount
}

// A rowReader splits a text into rows.
type rowReader struct {
	csv       *csv.Reader
	onComment func(row)
}

func newRowReader(text string, delimiter rune) rowReader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = delimiter
	r.FieldsPerRecord = -1
	r.TrimLeadingSpace = delimiter != '\t'
	r.LazyQuotes = delimiter == '|' // what prints such tables quotes nothing
	return rowReader{r, func(row) {}}
}

// read returns up to n rows, without comments and decoration.
func (t rowReader) read(n int) (rows []row, _ error) {
	for len(rows) < n {
		cells, err := t.csv.Read()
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
		case !r.isDecoration():
			rows = append(rows, r)
		}
	}
	return rows, nil
}

func (t rowReader) tidy(cells []string) row {
	isDrawn := t.csv.Comma == '|'
	for i, c := range cells {
		cells[i] = source.Trim(c)
		if isDrawn {
			cells[i] = strings.Trim(cells[i], "`")
		}
	}
	if last := len(cells) - 1; isDrawn && last > 1 && cells[0] == "" && cells[last] == "" { // a frame
		cells = cells[1:last]
	}
	line, _ := t.csv.FieldPos(0)
	return row{line, cells}
}

const delimiters = "\t;,|"

// FindDelimiter returns the character that splits most lines with a path into
// cells, or zero if the text is no table.
func FindDelimiter(sample string) (best rune) {
	for _, delimiter := range delimiters {
		if strings.HasPrefix(sample, "sep="+string(delimiter)+"\n") { // Excel's way to name it
			return delimiter
		}
	}
	bestScore := 0
	for _, delimiter := range delimiters {
		if score := scoreDelimiter(sample, delimiter); score > bestScore {
			best, bestScore = delimiter, score
		}
	}
	return best
}

func scoreDelimiter(sample string, delimiter rune) int {
	if !strings.ContainsRune(sample, delimiter) {
		return 0
	}
	t := newRowReader(sample, delimiter)
	t.csv.LazyQuotes = true
	rows, _ := t.read(50) // what parses is enough to judge by
	split, whole, headed := 0, 0, 0
	for _, r := range rows {
		isSplit := r.filledCells() > 1 || len(r.cells) > 1 && delimiter != '\t' // a tab may be padding
		isFramed := delimiter == '|' && strings.HasPrefix(source.Trim(sample), "|")
		switch {
		case r.filledCells() > 1 && r.namesPaths():
			headed = len(rows)
		case !r.hasPath():
		case isSplit || isFramed:
			split++
		default:
			whole++
		}
	}
	if split > whole || headed > 0 && whole == 0 {
		return split + headed
	}
	return 0
}

package input

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/registry/internal/base/hint"
)

// sampleRows is how many rows decide a table's heading and path column.
const sampleRows = 1000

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

// filled returns the number of cells that hold something other than a comment.
func (r row) filled() (n int) {
	for i, c := range r.cells {
		if c != "" && (i == 0 || c[0] != '#') {
			n++
		}
	}
	return n
}

// A table reads rows, without blank ones and comments.
type table struct{ *csv.Reader }

func newTable(text string, delimiter rune) table {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return table{r}
}

// read returns up to n rows.
func (t table) read(n int) (rows []row, err error) {
	for len(rows) < n {
		cells, err := t.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return rows, err
		}
		for i, c := range cells {
			cells[i] = trim(c)
		}
		line, _ := t.FieldPos(0)
		// A first column may be headed "#" or hold "#12", and that is no comment.
		comment := strings.HasPrefix(cells[0], "#") && (len(cells) == 1 || strings.Trim(cells[0], "#0123456789") != "")
		if r := (row{line, cells}); r.filled() > 0 && !comment {
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// findDelimiter returns the character that splits most lines with a path into
// cells, or zero if the text is no table.
func findDelimiter(sample string) (best rune) {
	if rest, ok := strings.CutPrefix(sample, "sep="); ok && len(rest) > 1 && rest[1] == '\n' && strings.ContainsAny(rest[:1], ",;\t|") {
		return rune(rest[0])
	}
	bestScore := 0
	for _, delimiter := range "\t;," {
		if !strings.ContainsRune(sample, delimiter) {
			continue
		}
		t := newTable(sample, delimiter)
		t.LazyQuotes = true
		rows, _ := t.read(50) // what parses is enough to judge by
		split, whole, headed := 0, 0, 0
		for _, r := range rows {
			switch {
			case r.filled() > 1 && slices.ContainsFunc(r.cells, isPathHeading):
				headed = len(rows)
			case !slices.ContainsFunc(r.cells, looksLikePath):
			case r.filled() > 1 || len(r.cells) > 1 && delimiter != '\t': // a tab may be padding
				split++
			default:
				whole++
			}
		}
		if (split > whole || headed > 0 && whole == 0) && split+headed > bestScore {
			best, bestScore = delimiter, split+headed
		}
	}
	return best
}

func (f *file) readTable(text string, tabs bool) error {
	delimiter := cmp.Or(findDelimiter(text[:min(len(text), sampleBytes)]), ',')
	if tabs {
		delimiter = '\t'
	}
	if strings.HasPrefix(text, "sep=") { // Excel's way to name the delimiter
		text = text[strings.IndexByte(text+"\n", '\n'):]
	}
	t := newTable(text, delimiter)
	rows, err := t.read(sampleRows)
	if err != nil || len(rows) == 0 {
		return f.tableError(err)
	}
	heading, rows := f.cutHeading(rows)
	column, err := f.pathColumn(heading, rows)
	if err != nil {
		return err
	}
	for len(rows) > 0 {
		for _, r := range rows {
			if err := f.addRow(r, heading, column); err != nil {
				return err
			}
		}
		if rows, err = t.read(sampleRows); err != nil {
			return f.tableError(err)
		}
	}
	return nil
}

func (f *file) tableError(err error) error {
	if bad, ok := errors.AsType[*csv.ParseError](err); ok {
		return f.errorAt(bad.StartLine, hint.Add(bad.Err, "put a cell that holds quotes in double quotes, and double those inside it"))
	}
	return err
}

func (f *file) addRow(r, heading row, column int) error {
	switch cell := unquote(r.cell(column)); {
	case slices.Equal(r.cells, heading.cells): // tables that were joined
		return nil
	case heading.cells != nil && len(r.cells) > len(heading.cells) && strings.Join(r.cells[len(heading.cells):], "") != "":
		return f.errorAt(r.line, hint.Add(fmt.Errorf("the row has %d cells and the heading %d", len(r.cells), len(heading.cells)), "put a cell that holds the delimiter in double quotes"))
	case cell == "" && !slices.ContainsFunc(r.cells, isRooted), cell == "" && len(r.cells) == len(heading.cells):
		f.remark(r.line, "skipped a row whose path is empty")
		return nil
	case !looksLikePath(cell):
		return f.errorAt(r.line, hint.Add(fmt.Errorf("%.60q in column %d is not a path", cell, column+1), "start it with a slash, remove the row, or choose another column with --column"))
	default:
		return f.add(r.line, cell)
	}
}

// cutHeading returns the heading row, if there is one, and the rows after it.
func (f *file) cutHeading(rows []row) (heading row, data []row) {
	top := rows[:min(len(rows), maxTitleLines+2)]
	named := func(r row) bool {
		return slices.ContainsFunc(r.cells, func(c string) bool { return isPathHeading(c) || c != "" && strings.EqualFold(c, f.Column) })
	}
	hasPath := func(r row) bool { return slices.ContainsFunc(r.cells, looksLikePath) }
	start := max(0, slices.IndexFunc(top, hasPath))
	at := start - 1
	for i, r := range top { // a title may mention a URL, so look past the first path
		if named(r) && !hasPath(r) && (i < start || at < 0 || !named(top[at])) {
			at, start = i, max(start, i+1)
		}
	}
	if at >= 0 && (named(top[at]) || top[at].filled() > 1) {
		heading, start = top[at], at+1
	}
	for _, r := range rows[:start] {
		if r.line != heading.line {
			f.noteAt(r.line, "skipped the title %.60q", trim(strings.Join(r.cells, " ")))
		}
	}
	return heading, rows[start:]
}

// simplify reduces a heading to its lower-case letters.
func simplify(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// isContentHeading recognises the headings that beyond doubt mean content paths.
func isContentHeading(cell string) bool {
	return !strings.Contains(cell, "/") && slices.Contains([]string{"path", "contentpath", "contenturl", "contentset", "baseurl", "repourl", "repopath", "repositoryurl"},
		strings.TrimSuffix(simplify(cell), "s"))
}

func isPathHeading(cell string) bool {
	return isContentHeading(cell) || !strings.Contains(cell, "/") && strings.TrimSuffix(simplify(cell), "s") == "url"
}

// pathColumn returns the index of the column to read.
func (f *file) pathColumn(heading row, rows []row) (int, error) {
	width := len(heading.cells)
	for _, r := range rows {
		width = max(width, len(r.cells))
	}
	if n, err := strconv.Atoi(f.Column); err == nil && 1 <= n && n <= width {
		return n - 1, nil
	}
	var all []string
	var chosen, named, rooted, likely []int
	for i := range min(width, 1000) {
		name := heading.cell(i)
		all = append(all, cmp.Or(name, strconv.Itoa(i+1)))
		has := func(is func(string) bool) bool {
			return slices.ContainsFunc(rows, func(r row) bool { return is(unquote(r.cell(i))) })
		}
		switch {
		case f.Column != "" && strings.EqualFold(name, f.Column):
			chosen = append(chosen, i)
		case f.Column != "", strings.Contains(simplify(name), "gpg"):
		case isContentHeading(name):
			named = append(named, i)
		case has(isRooted) || isPathHeading(name):
			rooted = append(rooted, i)
		case has(looksLikePath):
			likely = append(likely, i)
		}
	}
	for _, columns := range [][]int{chosen, named, rooted, likely} {
		if len(columns) > 1 {
			var names []string
			for _, i := range columns {
				names = append(names, all[i])
			}
			return 0, hint.Add(fmt.Errorf("several columns could hold the paths: %s", hint.Some(names)), "choose one with --column NAME or --column NUMBER")
		}
		if len(columns) == 1 {
			return columns[0], f.confirmColumn(columns[0], heading, rows)
		}
	}
	if f.Column != "" {
		return 0, hint.Add(fmt.Errorf("there is no column %q", f.Column), "the columns are %s", hint.Some(all))
	}
	return 0, hint.Add(errors.New("no column holds content paths"), "choose one with --column; the columns are %s", hint.Some(all))
}

// confirmColumn refuses a table that could as well be a list, and notes a column
// that was chosen by its content.
func (f *file) confirmColumn(column int, heading row, rows []row) error {
	i := slices.IndexFunc(rows, func(r row) bool { return r.filled() > 1 })
	switch {
	case i < 0 || f.Column != "" || isPathHeading(heading.cell(column)):
	case heading.cells == nil && column == 0 && f.Format == "":
		return f.errorAt(rows[i].line, hint.New("this may be a table without a heading, or paths that hold a comma, a semicolon or a tab (a control character)",
			"say which, with --column 1 or --input-format list"))
	default:
		f.note("read the paths from column %s", cmp.Or(heading.cell(column), strconv.Itoa(column+1)))
	}
	return nil
}

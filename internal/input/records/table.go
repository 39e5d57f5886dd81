package records

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

const (
	sampleRows = 1000 // they decide a table's heading and its path column
	maxColumns = 1000
)

// A table turns rows into records, a batch at a time.
type table struct {
	*records
	heading row
}

// ReadTable adds the paths of a table to f.
func ReadTable(f *source.File, text string, isTabSeparated bool) error {
	delimiter, err := chooseDelimiter(f, text, isTabSeparated)
	if err := cmp.Or(err, checkPages(f, text)); err != nil {
		return err
	}
	if strings.HasPrefix(text, "sep=") {
		text = text[strings.IndexByte(text+"\n", '\n'):]
	}
	reader := newRowReader(text, delimiter)
	reader.onComment = func(r row) { f.PassOver(r.line, "a comment", r.String()) }
	rows, err := reader.read(sampleRows)
	if err != nil || len(rows) == 0 {
		return tableError(f, text, err)
	}
	t := table{records: newRecords(f, "column")}
	rows = t.cutHeading(rows)
	for len(rows) > 0 {
		if err := t.readBatch(rows); err != nil {
			return err
		}
		if rows, err = reader.read(sampleRows); err != nil {
			return tableError(f, text, err)
		}
	}
	if t.chosen != nil {
		t.noteFields()
	}
	return nil
}

func chooseDelimiter(f *source.File, text string, isTabSeparated bool) (rune, error) {
	if isTabSeparated {
		return '\t', nil
	}
	found := Delimiters(text[:min(len(text), source.SampleBytes)], f.Column)
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) == 0, f.Format == "csv" && slices.Contains(found, ','):
		return ',', nil
	}
	return 0, hint.Add(fmt.Errorf("its cells could be split at %q or at %q", found[0], found[1]),
		"give --input-format csv for commas or tsv for tabs, or name the delimiter in a first line such as sep=;")
}

func tableError(f *source.File, text string, err error) error {
	if long, ok := errors.AsType[longRowError](err); ok {
		return f.ErrorAt(source.LineAt(text, int(long.offset)),
			hint.Add(long, "put each path on a line of its own, and close every quote"))
	}
	if bad, ok := errors.AsType[*csv.ParseError](err); ok {
		return f.ErrorAt(bad.StartLine,
			hint.Add(bad.Err, "put a cell that holds quotes in double quotes, and double those inside it"))
	}
	return err
}

// cutHeading finds the heading row, if there is one, and returns the rows after it.
func (t *table) cutHeading(rows []row) []row {
	top := rows[:min(len(rows), source.MaxTitleLines+2)]
	start := max(0, slices.IndexFunc(top, row.hasPath)) // of the data
	at := start - 1
	for i, r := range top { // a title may mention a URL, so look past the first path
		improves := i < start || at < 0 || !t.isNamed(top[at])
		if t.isNamed(r) && !r.hasPath() && improves {
			at, start = i, max(start, i+1)
		}
	}
	if at >= 0 && (t.isNamed(top[at]) || top[at].filledCells() > 1) {
		t.heading, start = top[at], at+1
	}
	for _, r := range rows[:start] {
		if r.line != t.heading.line {
			t.NoteAt(r.line, "skipped the title %.60q", r)
		}
	}
	return rows[start:]
}

// isNamed reports whether a row has a heading that is known or was asked for.
func (t *table) isNamed(r row) bool { return r.names(t.Column) }

func (t *table) readBatch(rows []row) error {
	isHeading := func(r row) bool { return slices.Equal(r.cells, t.heading.cells) } // tables were joined
	rows = slices.DeleteFunc(rows, isHeading)
	for _, r := range rows {
		if err := t.addColumns(r); err != nil {
			return err
		}
	}
	for _, r := range rows {
		record := t.newRecord(nil)
		for i, column := range t.fields {
			record.add(column, r.line, source.Unquote(r.cell(i)))
		}
	}
	if t.chosen == nil {
		if err := t.choose(); err != nil {
			return err
		}
	}
	for _, r := range rows {
		if err := t.checkRow(r); err != nil {
			return t.ErrorAt(r.line, err)
		}
	}
	return t.take()
}

// addColumns makes sure that there is a field for each cell of a row.
func (t *table) addColumns(r row) error {
	width := len(t.heading.cells)
	if width > 0 && len(r.cells) > width && strings.Join(r.cells[width:], "") != "" {
		err := fmt.Errorf("the row has %d cells and the heading %d", len(r.cells), width)
		return t.ErrorAt(r.line, hint.Add(err, "put a cell that holds the delimiter in double quotes"))
	}
	width = cmp.Or(width, len(r.cells))
	if max(width, len(r.cells)) > maxColumns {
		return t.ErrorAt(r.line, hint.New("the row has more than 1,000 cells", "put each path on a line of its own"))
	}
	for i := len(t.fields); i < width; i++ {
		name := cmp.Or(t.heading.cell(i), strconv.Itoa(i+1))
		t.fields = append(t.fields, newField(fieldKey{name: name}))
	}
	return nil
}

// checkRow refuses a row that could be read in two ways.
func (t *table) checkRow(r row) error {
	column := slices.Index(t.fields, t.chosen[0])
	mayBeList := t.heading.cells == nil && column == 0 && t.Column == "" && t.Format == ""
	isShort := len(r.cells) != len(t.heading.cells)
	switch {
	case mayBeList && r.filledCells() > 1:
		return hint.New(
			"this may be a table without a heading, or paths that hold a comma, a semicolon, a bar or a tab",
			"say which, with --column 1 or --input-format list")
	case r.cell(column) == "" && isShort && slices.ContainsFunc(r.cells, isRooted):
		return hint.Add(fmt.Errorf("the row has a path, but not in column %s", t.chosen[0].name),
			"fill in the cells before it, or remove the row")
	case strings.HasPrefix(r.cell(0), "#") && strings.Trim(r.cell(0), "#0123456789") != "":
		t.Remark(r.line, "read a row that starts with #, since in a table that is data")
	}
	return nil
}

package logs

import (
	"cmp"
	"strings"

	"example.com/registry/internal/input/source"
)

// columnEntry reads a #Fields line, or a row that such a line has described.
func (p *parser) columnEntry(line string) (Request, kind) {
	if names, isHeading := strings.CutPrefix(line, "#Fields:"); isHeading {
		p.columns = nil
		for name := range strings.FieldsSeq(names) {
			if strings.Contains(name, "(") { // a header is the client's text
				name = "header " + name
			}
			p.columns = append(p.columns, source.Simplify(name))
		}
		return Request{}, remark
	}
	if p.columns == nil {
		return Request{}, otherText
	}
	if strings.HasPrefix(line, "#") {
		return Request{}, remark
	}
	cells := cellsOf(line)
	for len(cells) > len(p.columns) && strings.TrimSpace(cells[len(cells)-1]) == "" { // the row ends in a tab
		cells = cells[:len(cells)-1]
	}
	if len(cells) != len(p.columns) {
		r, k := p.commonEntry(line) // another log may have been appended
		return r, cmp.Or(k, damaged)
	}
	f := make(fields, len(cells))
	for i, cell := range cells {
		f[p.columns[i]] = cell
	}
	target := f.first(targetFields)
	if target != "-" && target != "*" && !source.FormOf(target).IsRooted() {
		return Request{}, damaged
	}
	r := f.request()
	r.Time = cmp.Or(secondsOf(f["date"]+" "+f["time"]), r.Time)
	return r.withTarget(target)
}

// cellsOf cuts a row at its tabs, or else at the spaces that are outside quotes.
func cellsOf(row string) (cells []string) {
	if strings.Contains(strings.TrimRight(row, " \t"), "\t") {
		return strings.Split(row, "\t")
	}
	for row = strings.TrimRight(row, "\t"); row != ""; {
		cell, rest, _ := strings.Cut(row, " ")
		if row[0] == '"' {
			if quoted, after, found := cutQuoted(row[1:]); found {
				cell, rest = quoted, after
			}
		}
		cells, row = append(cells, cell), strings.TrimLeft(rest, " ")
	}
	return cells
}

package report

import (
	"encoding/csv"
	"regexp"
	"strconv"
)

// csv writes a row for each changed path.
//
// No cell can start a formula, since each starts with a word of ours, a digit or
// a slash. But where spreadsheets split at semicolons, what follows one in a path
// would start a cell, so an apostrophe goes before it if it could be a formula.
func (v *view) csv() {
	formula := regexp.MustCompile(`;([ "]*[-=+@])`)
	w := csv.NewWriter(v.W)
	write := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = formula.ReplaceAllString(cell, ";'$1")
		}
		_ = w.Write(cells) // Error reports it
	}
	write("change", "path", "entry", "kind", "access", "example")
	directions := v.directions()
	for i, c := range v.Changes {
		for line := range v.entryPaths(c) {
			change, d, path := "added", directions[0], line[1:]
			if line[0] == '-' {
				change, d = "removed", directions[1]
			}
			if d.found.Contains(path) {
				write(change, path, strconv.Itoa(i+1), string(c.Kind), d.name, v.Access.Example(path))
			} else {
				write(change, path, strconv.Itoa(i+1), string(c.Kind), "unchanged", "")
			}
		}
	}
	w.Flush()
	v.Err = w.Error()
}

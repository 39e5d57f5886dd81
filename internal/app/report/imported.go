package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/base/phrase"
)

// Imported reports what an import has changed, what its source lacks, and what it has overwritten.
func (p *Printer) Imported(result contract.Imported, overwritten []contract.Overwritten) {
	totals := p.changedSets(result.Sets)
	p.Rebuilt(result.Aftermath)
	p.names("brought back", result.Revived)
	p.names("retired", result.Retired)
	p.names(absentLabel, stillLive(result.Absent, result.Retired))
	var rows [][]string
	for _, o := range overwritten {
		rows = append(rows, []string{"overwritten: " + whatIsOverwritten(o)})
	}
	p.Table("", "l", rows) // all of them, since each is somebody's work
	p.Linef("%s", totals)
	p.Recorded(result.Aftermath)
}

// absentLabel introduces the sets that an import's source lacks, and that stay.
const absentLabel = "absent from the source, and live until --prune retires them"

// stillLive returns the absent sets that were not retired.
func stillLive(absent, retired []string) []string {
	return slices.DeleteFunc(slices.Clone(absent), func(name string) bool {
		_, isRetired := slices.BinarySearch(retired, name)
		return isRetired
	})
}

// WriteImport renders the plan of an import.
func (r Diff) WriteImport(w io.Writer, format string, p *plan.Plan, o change.Outcome) error {
	retired, _ := o.Retired()
	overwritten := Remark{Title: "Overwritten"}
	for _, set := range o.Overwritten {
		overwritten.Items = append(overwritten.Items, Fact{Text: whatIsOverwritten(set)})
	}
	remarks := []Remark{overwritten, listing("Absent from the source, and still live", stillLive(o.Absent, retired))}
	return catalogView{view: &view{Diff: r, Printer: &Printer{W: w}, Plan: p}, remarks: remarks}.write(format)
}

// whatIsOverwritten says whose change an import replaces.
func whatIsOverwritten(o contract.Overwritten) string {
	text := fmt.Sprintf("%s@v%d, from %s by %s", o.Set, o.Version, o.Command, o.Author)
	if o.Message != "" {
		text += ": " + phrase.Title(o.Message)
	}
	if len(o.Exclusions) > 0 {
		text += "; it no longer excludes " + strings.Join(o.Exclusions, ", ")
	}
	return phrase.Printable(text)
}

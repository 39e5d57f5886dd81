package report

import (
	"io"
	"iter"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
)

// DiffFormats are the formats of a Diff, the default first.
var DiffFormats = []string{"text", "paths", "json", "html", "markdown", "csv", "dot"}

// HasSummary reports whether a format has the summary that Diff.Stat keeps. A format without that summary
// has no room for a whole replay either, and needs [TrafficNotes].
func HasSummary(format string) bool { return !slices.Contains([]string{"paths", "csv", "dot"}, format) }

// A Diff says how to present a plan.
type Diff struct {
	// These are for the plan of two versions or files.
	Old, New contract.Subject
	Nodes    diff.NodeCounts
	Members  []contract.MemberChange
	Between  []contract.Subject // the versions between the two, for HTML

	Traffic *contract.Traffic // nil without a replay

	Stat      bool // the summary alone
	All       bool // every path of every change
	AllAccess bool // every access finding
	Colour    bool
}

// A view has everything that any format of a diff shows. Delta is the delta of the set that is being
// rendered.
type view struct {
	Diff
	*Printer
	plan.DeltaOptions
	*plan.Delta
}

func (v *view) isDetermined() bool { return v.Undetermined == nil }

// Write renders the delta of two versions or files in one of the DiffFormats. Pass the options with which
// the delta was made.
func (r Diff) Write(w io.Writer, format string, o plan.DeltaOptions, d *plan.Delta) error {
	v := &view{r, &Printer{W: w}, o, d}
	switch format {
	case "paths":
		v.paths()
	case "json":
		return v.json()
	case "html":
		return v.html()
	case "csv":
		return v.csv()
	case "markdown":
		v.asComment(v.markdown)
	case "dot":
		v.dot()
	default:
		v.text()
	}
	return v.Err
}

// paths writes +/path and -/path lines, in bytewise path order.
func (v *view) paths() {
	next, stop := iter.Pull(v.Removed.All())
	defer stop()
	gone, more := next()
	for path := range v.Added.All() {
		for ; more && gone < path; gone, more = next() {
			v.Linef("-%s", gone)
		}
		v.Linef("+%s", path)
	}
	for ; more; gone, more = next() {
		v.Linef("-%s", gone)
	}
}

func (v *view) json() error {
	summary := contract.DiffSummary{
		Old: v.Old, New: v.New, Under: v.Under.String(), Nodes: v.Nodes, Members: contract.List(v.Members),
		Traffic: v.Traffic,
		Counts:  contract.DiffCounts{Added: v.Added.Len(), Removed: v.Removed.Len(), Changes: len(v.Changes)},
	}
	if v.isDetermined() {
		summary.Counts.Widened = new(v.Widened.Len())
		summary.Counts.Narrowed = new(v.Narrowed.Len())
	}
	if v.Stat {
		return contract.Write(v.W, summary)
	}
	out := contract.Diff{
		DiffSummary: summary,
		Added:       contract.Paths(v.Added),
		Removed:     contract.Paths(v.Removed),
		Changes:     []contract.Change{},
	}
	for _, c := range v.Changes {
		out.Changes = append(out.Changes, changeAsJSON(c))
	}
	if v.isDetermined() {
		out.Access = &contract.Access{
			Widened:  findings(v.Access, v.Widened, pathset.MaxPaths),
			Narrowed: findings(v.Access, v.Narrowed, pathset.MaxPaths),
		}
	}
	return contract.Write(v.W, out)
}

func changeAsJSON(c diff.Change) contract.Change {
	subtree := contract.Paths(c.Below)
	if c.Self {
		subtree = slices.Insert(subtree, 0, "")
	}
	return contract.Change{
		Kind: c.Kind, Places: contract.Paths(c.Places), From: contract.Paths(c.From), Paths: c.Len(), Subtree: subtree,
	}
}

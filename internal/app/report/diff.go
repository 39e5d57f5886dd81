package report

import (
	"errors"
	"io"
	"iter"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/pathset"
)

// DiffFormats are the formats of a Diff, the default first.
var DiffFormats = []string{"text", "paths", "json", "html", "markdown", "csv", "dot"}

// HasSummary reports whether a format has the summary that Diff.Stat keeps.
func HasSummary(format string) bool { return !slices.Contains([]string{"paths", "csv", "dot"}, format) }

// A Diff is a comparison and how to present it.
type Diff struct {
	Old, New contract.Subject
	Under    string // if the comparison was limited to this pattern
	Members  []contract.MemberChange
	Between  []contract.Subject // the versions between the two, for HTML

	HideAdded, HideRemoved bool
	Stat                   bool // the summary alone
	All                    bool // every path of every change
	AllAccess              bool // every access finding
	Colour                 bool
}

// Shown returns the added and removed paths that r does not hide.
func (r Diff) Shown(d *diff.Diff) (added, removed *pathset.Set) {
	return unless(r.HideAdded, d.Added()), unless(r.HideRemoved, d.Removed())
}

func unless(hidden bool, s *pathset.Set) *pathset.Set {
	if hidden {
		return new(pathset.Set)
	}
	return s
}

// Write renders d in one of the DiffFormats.
func (r Diff) Write(w io.Writer, format string, d *diff.Diff) error {
	v := &view{Diff: r, Printer: &Printer{W: w}}
	v.Added, v.Removed = r.Shown(d)
	if format == "paths" {
		v.paths()
		return v.Err
	}
	if err := v.analyse(d); err != nil {
		return err
	}
	switch format {
	case "json":
		return v.json()
	case "html":
		return v.html()
	case "csv":
		return v.csv()
	case "markdown":
		v.markdown()
	case "dot":
		v.dot()
	default:
		v.text()
	}
	return v.Err
}

// analyse fills in the node counts, the access and the changes, less what is hidden.
func (v *view) analyse(d *diff.Diff) (err error) {
	if v.Nodes, err = d.Nodes(); err != nil {
		return err
	}
	v.Access, err = d.Access()
	v.Undetermined = errors.Is(err, diff.ErrUndetermined)
	if err != nil && !v.Undetermined {
		return err
	}
	v.Access.Widened = unless(v.HideAdded || v.Undetermined, v.Access.Widened)
	v.Access.Narrowed = unless(v.HideRemoved || v.Undetermined, v.Access.Narrowed)
	if v.Changes, err = d.Changes(); err != nil {
		return err
	}
	hidden := map[diff.Kind]bool{diff.Removed: v.HideRemoved, diff.Added: v.HideAdded, diff.Copied: v.HideAdded}
	v.Changes = slices.DeleteFunc(v.Changes, func(c diff.Change) bool { return hidden[c.Kind] })
	return nil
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

// A view is all that the formats say, after hiding.
type view struct {
	Diff
	*Printer
	Added, Removed *pathset.Set
	Nodes          diff.NodeCounts
	Changes        []diff.Change
	Access         diff.Access
	Undetermined   bool // Access is empty for lack of an answer
}

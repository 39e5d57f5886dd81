package report

import (
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
)

// DiffFormats are the formats of a Diff, the default first.
var DiffFormats = []string{"text", "paths", "json", "html", "markdown", "csv", "dot"}

// A Diff is a comparison and how to present it.
type Diff struct {
	Old, New Subject
	Under    string // if the comparison was limited to this path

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
func (r Diff) Write(w io.Writer, format string, d *diff.Diff) (err error) {
	v := &view{Diff: r, Printer: &Printer{W: w}}
	if v.Added, v.Removed = r.Shown(d); format == "paths" {
		v.paths()
		return v.Err
	}
	if v.Nodes, err = d.Nodes(); err != nil {
		return err
	}
	if v.Access, err = d.Access(); err != nil {
		return err
	}
	if v.Changes, err = d.Changes(); err != nil {
		return err
	}
	v.Access.Widened, v.Access.Narrowed = unless(r.HideAdded, v.Access.Widened), unless(r.HideRemoved, v.Access.Narrowed)
	v.Changes = slices.DeleteFunc(v.Changes, func(c diff.Change) bool {
		return c.Kind == diff.Removed && r.HideRemoved || (c.Kind == diff.Added || c.Kind == diff.Copied) && r.HideAdded
	})
	map[string]func(){"text": v.text, "json": v.json, "html": v.html, "markdown": v.markdown, "csv": v.csv, "dot": v.dot}[format]()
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

// A view is all that the formats say, after hiding.
type view struct {
	Diff
	*Printer
	Added, Removed *pathset.Set
	Nodes          diff.NodeCounts
	Changes        []diff.Change
	Access         diff.Access
}

// A Fact is one line of a summary.
type Fact struct{ Label, Text string }

// Summary returns the lines that come before the changes.
func (v *view) Summary() (facts []Fact) {
	add := func(label, format string, args ...any) {
		facts = append(facts, Fact{label, fmt.Sprintf(format, args...)})
	}
	if v.Under != "" {
		add("under", "%s (node counts are for the whole sets)", v.Under)
	}
	switch {
	case v.HideAdded:
		add("paths", "-%s (additions are not shown)", phrase.Number(v.Removed.Len()))
	case v.HideRemoved:
		add("paths", "+%s (removals are not shown)", phrase.Number(v.Added.Len()))
	default:
		add("paths", "%s", phrase.Delta(v.Added.Len(), v.Removed.Len()))
	}
	add("nodes", "%s shared, %s added, %s removed", phrase.Number(v.Nodes.Shared), phrase.Number(v.Nodes.Added), phrase.Number(v.Nodes.Removed))

	var kinds, access []string
	for _, kind := range []diff.Kind{diff.Added, diff.Copied, diff.Moved, diff.Removed} {
		n := 0
		for _, c := range v.Changes {
			if c.Kind == kind {
				n++
			}
		}
		if n > 0 {
			kinds = append(kinds, phrase.Number(n)+" "+string(kind))
		}
	}
	for _, d := range v.directions() {
		if d.found.Len() > 0 {
			access = append(access, d.name+" by "+phrase.Count(d.found.Len(), "path"))
		}
	}
	add("changes", "%s", joinOr(kinds, "none"))
	if v.HideAdded || v.HideRemoved {
		add("access", "%s", joinOr(access, "unchanged by the paths shown"))
	} else {
		add("access", "%s", joinOr(access, "unchanged"))
	}
	return facts
}

func joinOr(items []string, ifNone string) string {
	if len(items) == 0 {
		return ifNone
	}
	return strings.Join(items, ", ")
}

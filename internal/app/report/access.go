package report

import (
	"example.com/registry/diff"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
)

// A Finding is a path that changes access, and a request that shows it.
type Finding struct {
	Path    string `json:"path"`
	Example string `json:"example"`
}

// Findings returns up to most of found, which is a.Widened or a.Narrowed. If
// they do not all fit, it keeps the shortest, since those grant most.
func Findings(a diff.Access, found *pathset.Set, most int) []Finding {
	var paths []string
	if found.Len() <= most {
		paths = List(found)
	} else {
		paths = sample.Shortest(found, most)
	}
	findings := make([]Finding, len(paths))
	for i, path := range paths {
		findings[i] = Finding{path, a.Example(path)}
	}
	return findings
}

type direction struct {
	name, verdict, harmless string
	found, changed          *pathset.Set
}

func (v *view) directions() []direction {
	return []direction{
		{"widened", "now allowed", "Added, but granted already", v.Access.Widened, v.Added},
		{"narrowed", "now denied", "Removed, but still granted", v.Access.Narrowed, v.Removed},
	}
}

// An AccessList is one heading of the access section, and its paths.
type AccessList struct {
	Title    string
	Verdict  string // on the examples; "" if the paths change nothing
	Findings []Finding
	More     int
}

// AccessLists returns the access section, with up to most paths a list.
func (v *view) AccessLists(most int) (lists []AccessList) {
	if v.AllAccess {
		most = pathset.MaxPaths
	}
	add := func(title, verdict string, paths *pathset.Set) {
		if findings := Findings(v.Access, paths, most); len(findings) > 0 {
			lists = append(lists, AccessList{title, verdict, findings, paths.Len() - len(findings)})
		}
	}
	for _, d := range v.directions() {
		add("Access "+d.name+" by "+phrase.Count(d.found.Len(), "path"), d.verdict, d.found)
	}
	for _, d := range v.directions() {
		if d.changed.Hash() != d.found.Hash() {
			harmless := d.changed.Minus(d.found)
			add(d.harmless+": "+phrase.Count(harmless.Len(), "path"), "", harmless)
		}
	}
	return lists
}

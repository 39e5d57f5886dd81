package report

import (
	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// findings returns up to most paths of found, which is a.Widened or a.Narrowed. If there are more, it keeps
// the shortest paths, because they grant most.
func findings(a diff.Access, found *pathset.Set, most int) []contract.Finding {
	var paths []string
	if found.Len() <= most {
		paths = contract.Paths(found)
	} else {
		paths = overview.Shortest(found, most)
	}
	list := make([]contract.Finding, len(paths))
	for i, path := range paths {
		list[i] = contract.Finding{Path: path, Example: a.Example(path)}
	}
	return list
}

// A direction is the added or the removed paths, and the words for them.
type direction struct {
	change, name, verdict, harmless string
	changed                         *pathset.Set
	found                           *pathset.Set // those of them that change access
}

func (v *view) gains() direction {
	return direction{"added", "widened", "now allowed", "Added, but granted already", v.Added, v.Widened}
}

func (v *view) losses() direction {
	return direction{"removed", "narrowed", "now denied", "Removed, but still granted", v.Removed, v.Narrowed}
}

// An accessList is one heading of the access section, and its paths.
type accessList struct {
	Title    string
	Verdict  string // on the examples; "" if the paths change nothing
	Findings []contract.Finding
	More     int
}

// AccessLists returns the access section, with up to most paths a list.
func (v *view) AccessLists(most int) (lists []accessList) {
	if !v.isDetermined() {
		return nil
	}
	if v.AllAccess {
		most = pathset.MaxPaths
	}
	add := func(title, verdict string, paths *pathset.Set) {
		if shown := findings(v.Access, paths, most); len(shown) > 0 {
			lists = append(lists, accessList{title, verdict, shown, paths.Len() - len(shown)})
		}
	}
	directions := []direction{v.gains(), v.losses()}
	for _, d := range directions {
		add("Access "+d.name+" by "+phrase.Count(d.found.Len(), "path"), d.verdict, d.found)
	}
	for _, d := range directions {
		if d.changed.Len() != d.found.Len() || v.Under != nil {
			harmless := d.changed.Minus(d.found)
			add(d.harmless+": "+phrase.Count(harmless.Len(), "path"), "", harmless)
		}
	}
	return lists
}

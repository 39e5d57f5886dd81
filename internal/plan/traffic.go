package plan

import (
	"cmp"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/traffic"
)

// Traffic returns the outcome of the replay, or nil if r is nil.
func (r *Replayed) Traffic() *contract.Traffic {
	if r == nil {
		return nil
	}
	return r.summary()
}

func (r *Replayed) sumUp() *contract.Traffic {
	t := &contract.Traffic{Lines: r.tally.Lines, Lost: r.affected(r.lost), Gained: r.affected(r.gained)}
	if r.doubt != nil {
		t.Doubt = r.doubt.Error()
	}
	if r.lost != nil {
		t.AllLost = r.tally.Sum(classesOf(r.lost))
	}
	if r.gained != nil {
		t.AllGained = r.tally.Sum(classesOf(r.gained))
	}
	return t
}

// classesOf returns the class of each probe once. The probes of a class stand together.
func classesOf(probes []*probe) []*traffic.Class {
	classes := make([]*traffic.Class, len(probes))
	for i, q := range probes {
		classes[i] = q.class
	}
	return slices.Compact(classes)
}

// affected sums probes up by repository, with the repositories that have most clients first.
func (r *Replayed) affected(probes []*probe) []contract.Affected {
	groups := byRepository(probes)
	rows := make([]contract.Affected, len(groups))
	sorted := map[*nameList][]string{}
	for i, group := range groups {
		first := group[0]
		request := first.class.Request()
		rows[i] = contract.Affected{Hits: r.tally.Sum(classesOf(group)), Sets: namesOf(group, sorted)}
		rows[i].Repository = traffic.Shown(first.repository())
		rows[i].Request = traffic.Shown(request.Path)
	}
	slices.SortFunc(rows, func(a, b contract.Affected) int {
		return cmp.Or(b.Clients-a.Clients, b.Hits.Hits-a.Hits.Hits, strings.Compare(a.Repository, b.Repository))
	})
	return rows
}

func (q *probe) repository() string {
	if q.kind == asWritten {
		return q.class.Repository
	}
	return cmp.Or(traffic.RepositoryOf(q.request), "/")
}

// byRepository groups probes. A class whose two readings both change counts once, where it is written.
func byRepository(probes []*probe) (groups [][]*probe) {
	places, place := map[string]int{}, 0
	for i, q := range probes {
		if i == 0 || probes[i-1].class != q.class {
			var isListed bool
			if place, isListed = places[q.repository()]; !isListed {
				place = len(groups)
				places[q.repository()] = place
				groups = append(groups, nil)
			}
		}
		groups[place] = append(groups[place], q)
	}
	return groups
}

// namesOf returns the sets that the log has named for some probes, or else the entries in which they change.
// Sorted keeps the lists that are spelt out already.
func namesOf(probes []*probe, sorted map[*nameList][]string) (names []string) {
	if isHeld := func(q *probe) bool { return q.held != nil }; slices.ContainsFunc(probes, isHeld) {
		for _, q := range probes {
			if isHeld(q) {
				names = append(names, q.held.name.names...)
			}
		}
		slices.Sort(names)
		return slices.Compact(names)
	}
	for i, q := range probes {
		if i > 0 && q.changes == probes[i-1].changes {
			continue
		}
		if sorted[q.changes] == nil {
			var own []string
			for list := q.changes; list != nil; list = list.earlier {
				own = append(own, list.names...)
			}
			slices.Sort(own)
			sorted[q.changes] = own
		}
		if i == 0 {
			names = sorted[q.changes]
			continue
		}
		names = slices.Concat(names, sorted[q.changes])
		slices.Sort(names)
		names = slices.Compact(names)
	}
	return names
}

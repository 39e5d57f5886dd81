package period

import (
	"cmp"

	"example.com/registry/internal/app/contract"
)

// fold puts each rebuilt version under the event that set it off, which was recorded
// with it. If that is not in the audit, versions that were rebuilt together are
// put under the first of them.
func fold(events []*contract.Event, causes map[*contract.Event][]cause) {
	type key struct {
		cause
		moment
	}
	byKey := map[key]*contract.Event{}
	for _, e := range events {
		byKey[key{cause{e.Name(), e.Version}, momentOf(e)}] = e
	}
	direct := map[*contract.Event]*contract.Event{}
	for e := range causes {
		for _, c := range causes[e] {
			direct[e] = cmp.Or(direct[e], byKey[key{c, momentOf(e)}])
		}
	}
	leaders := map[key]*contract.Event{}
	for _, e := range events {
		if k := (key{cause{event: e.Message}, momentOf(e)}); e.Rebuilt && direct[e] == nil {
			direct[e] = leaders[k]
			leaders[k] = cmp.Or(leaders[k], e)
		}
	}
	for _, e := range events {
		root := e
		for steps := 0; direct[root] != nil && steps < len(events); steps++ {
			root = direct[root]
		}
		if root == e {
			continue
		}
		root.Followers = append(root.Followers, e)
		e.Folded = true
		if !root.Rebuilt {
			e.Cause = root.Name()
		}
	}
}

// foldMoves puts the moves of one tag in many sets, or their retirements, under the
// first of them, if they were one write.
func foldMoves(events []*contract.Event) {
	type key struct {
		moment
		kind, tag, author, message string
		isDeletion                 bool
	}
	leaders := map[key]*contract.Event{}
	isMoved := map[key]map[string]bool{}
	for _, e := range events {
		k := key{momentOf(e), e.Kind, e.Tag, e.Author, e.Message, e.Version == 0}
		switch leader := leaders[k]; {
		case e.Kind == contract.VersionEvent:
		case leader == nil:
			leaders[k], isMoved[k] = e, map[string]bool{e.Set: true}
		case !isMoved[k][e.Set]: // one write moves a tag only once
			isMoved[k][e.Set], e.Folded = true, true
			leader.Peers = append(leader.Peers, e)
			leader.Followers = append(leader.Followers, e.Followers...)
		}
	}
}

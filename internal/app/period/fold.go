package period

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/plan"
	"example.com/registry/store"
)

// A cause is a member's new version, which the event of that name has brought.
type cause struct {
	event   string
	version int
}

// recipesPerBatch bounds the recipes that are spelt out at once.
const recipesPerBatch = 8192

// A composedStep goes from one composed version to the next.
type composedStep struct {
	event         *contract.Event
	before, after *store.Version
}

// findCauses marks each version that has only followed its members, and returns which those are.
func findCauses(ctx context.Context, s *store.Store, audits []*setAudit) (map[*contract.Event][]cause, error) {
	causes := map[*contract.Event][]cause{}
	for steps := range slices.Chunk(composedSteps(audits), recipesPerBatch) {
		recipes, err := load.Recipes(ctx, s, versionsOf(steps))
		if err != nil {
			return nil, err
		}
		for _, step := range steps {
			d := plan.CompareRecipes(recipes[load.KeyOf(*step.before)], recipes[load.KeyOf(*step.after)])
			if step.event.Rebuilt = !d.IsRedefined(); step.event.Rebuilt {
				causes[step.event] = causesOf(d.Followed)
			}
		}
	}
	return causes, nil
}

func composedSteps(audits []*setAudit) (steps []composedStep) {
	for _, set := range audits {
		for _, e := range set.events {
			if e.Kind == contract.VersionEvent && set.version(e.Previous).Composed() && set.version(e.Version).Composed() {
				steps = append(steps, composedStep{e, &set.history.Versions[e.Previous-1], &set.history.Versions[e.Version-1]})
			}
		}
	}
	return steps
}

func versionsOf(steps []composedStep) []store.Version {
	versions := make([]store.Version, 0, len(steps)+len(steps)/8)
	for i, step := range steps {
		if i == 0 || step.before != steps[i-1].after {
			versions = append(versions, *step.before)
		}
		versions = append(versions, *step.after)
	}
	return versions
}

func causesOf(followed []plan.Move) (causes []cause) {
	for _, m := range followed {
		name := m.Ref // a tag
		if m.Ref == m.Set {
			name = fmt.Sprintf("%s@v%d", m.Set, m.New)
		}
		causes = append(causes, cause{name, m.New})
	}
	return causes
}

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

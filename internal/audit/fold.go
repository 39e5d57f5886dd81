package audit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// A trigger is a member's new version, which the event of that name has brought.
type trigger struct {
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

// findTriggers marks each version that has only followed its members, and returns the members
// that have set each such version off.
func findTriggers(
	ctx context.Context, s *store.Store, writes *plan.Writes, audits []*setAudit,
) (map[*contract.Event][]trigger, error) {
	triggers := map[*contract.Event][]trigger{}
	for batch := range slices.Chunk(composedSteps(audits), recipesPerBatch) {
		steps := make([]plan.Step, len(batch))
		for i, step := range batch {
			steps[i] = plan.Step{Before: *step.before, After: *step.after}
		}
		recipes, err := plan.ReadRecipeDiffs(ctx, s, s, steps)
		if err != nil {
			return nil, err
		}
		for i, step := range batch {
			step.event.Rebuilt = !recipes[i].IsRedefined()
			if step.event.Rebuilt {
				triggers[step.event] = asEvents(writes.Triggers(*step.after, recipes[i]))
			}
		}
	}
	return triggers, nil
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

// asEvents names the events that have moved some members.
func asEvents(members []plan.Move) (triggers []trigger) {
	for _, m := range members {
		name := m.Ref // a tag
		if m.Ref == m.Set {
			name = fmt.Sprintf("%s@v%d", m.Set, m.New)
		}
		triggers = append(triggers, trigger{name, m.New})
	}
	return triggers
}

// fold puts each rebuilt version under the event that caused the rebuild, which is an event of the same
// write. If the audit does not have that event, the versions that were rebuilt together go under the first
// of these versions.
func fold(events []*contract.Event, triggers map[*contract.Event][]trigger) {
	type key struct {
		trigger
		moment
	}
	isTrigger := map[trigger]bool{}
	for _, some := range triggers {
		for _, t := range some {
			isTrigger[t] = true
		}
	}
	byKey := map[key]*contract.Event{}
	for _, e := range events {
		if t := (trigger{e.Name(), e.Version}); isTrigger[t] {
			byKey[key{t, momentOf(e)}] = e
		}
	}
	direct := map[*contract.Event]*contract.Event{}
	for e := range triggers {
		for _, c := range triggers[e] {
			direct[e] = cmp.Or(direct[e], byKey[key{c, momentOf(e)}])
		}
	}
	leaders := map[key]*contract.Event{}
	for _, e := range events {
		if k := (key{trigger{event: e.Message}, momentOf(e)}); e.Rebuilt && direct[e] == nil {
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

// foldMoves groups the events of one write that moves a tag in many sets, or that retires many sets. The
// other events go under the first event.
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

package period

import (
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
	for _, t := range audits {
		for _, e := range t.events {
			if e.Kind == contract.VersionEvent && t.version(e.Previous).Composed() && t.version(e.Version).Composed() {
				steps = append(steps, composedStep{e, &t.history.Versions[e.Previous-1], &t.history.Versions[e.Version-1]})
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

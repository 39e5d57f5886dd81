package audit

import (
	"context"
	"errors"
	"slices"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// A chain is a set's versions, the moves of one of its tags, or its retirements.
type chain struct{ kind, set, tag string }

// A recording says which operation has recorded a link of a chain.
type recording struct {
	op     int
	isPull bool
}

// readOperations returns the recording of each link of each chain of the selected sets, oldest first, and
// what each write has moved. A bundle has neither.
func (o Options) readOperations(ctx context.Context, s *store.Store) (map[chain][]recording, *plan.Writes, error) {
	writes := new(plan.Writes)
	recordings := map[chain][]recording{}
	add := func(c chain, w recording, links int) {
		if !o.Selection.Matches(c.set) {
			return
		}
		for range links {
			recordings[c] = append(recordings[c], w)
		}
	}
	for op, err := range s.Operations(ctx) {
		if errors.Is(err, store.ErrNoOperations) {
			break
		}
		if err != nil {
			return nil, nil, err
		}
		writes.Add(op)
		w := recording{op.Number, op.Command == "pull"}
		for _, e := range op.Effects {
			if e.Tag != "" {
				add(chain{contract.TagEvent, e.Set, e.Tag}, w, e.Moves)
				continue
			}
			add(chain{contract.RetireEvent, e.Set, ""}, w, e.Moves)
			add(chain{contract.VersionEvent, e.Set, ""}, w, min(e.New-e.Old, maxLinks))
		}
	}
	for _, links := range recordings {
		slices.Reverse(links)
	}
	return recordings, writes, nil
}

// maxLinks keeps a damaged operation from taking all memory.
const maxLinks = 1 << 24

// attribute gives each event of a whole chain its operation.
func attribute(events []*contract.Event, recordings map[chain][]recording) {
	for i, e := range events {
		if links := recordings[chain{e.Kind, e.Set, e.Tag}]; len(links) == len(events) {
			e.Op, e.Pulled = links[i].op, links[i].isPull
		}
	}
}

// A moment says which events belong to one write. Older or pulled history has no operations, so there the
// events of the same second count as one write.
type moment struct {
	op       int
	recorded time.Time
}

func momentOf(e *contract.Event) moment {
	if e.Op > 0 && !e.Pulled {
		return moment{op: e.Op}
	}
	return moment{recorded: e.Recorded}
}

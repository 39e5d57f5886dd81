package change

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// A handChange is what an operation other than an import did to one set. That includes a rebuild which such
// an operation caused. History that was pulled, or is older than the operations, does not say how it was made,
// and so counts too.
type handChange struct {
	store.Effect
	op                       int
	command, author, message string
	// isTakenIn says that the source has since been imported with whatever this change added. If the source
	// drops such a path later, that is the source's own change.
	isTakenIn bool
}

func (c handChange) isCopy() bool { return c.op == 0 || c.command == "pull" }

// describe names the change that made a version.
func (c handChange) describe(v store.Version) string {
	name, what, message := fmt.Sprint("op:", c.op), c.command+" by "+c.author, c.message
	if c.isCopy() {
		name, what, message = v.String(), "by "+v.Author, v.Message
	}
	if message != "" {
		what += ": " + phrase.Title(message)
	}
	return name + " (" + what + ")"
}

// A handHistory is the changes by hand to one set.
type handHistory struct {
	changes    []handChange // those that made versions, newest first
	retirement *handChange  // the last change of the set's retirement, unless an import made it

	hasRetirement bool // some change of the retirement has been read
	isImported    bool // some import that edited the set has been read
}

// readHandHistories goes through all operations. The location is that of the source which is to be imported.
func readHandHistories(
	ctx context.Context, s *store.Store, entries []*plan.Entry, location string,
) (map[string]*handHistory, error) {
	histories := map[string]*handHistory{}
	for _, e := range entries {
		histories[e.Set] = new(handHistory)
	}
	isSourceImported := false
	for o, err := range s.Operations(ctx) {
		if err != nil {
			return nil, err
		}
		isSourceImported = isSourceImported || o.Command == importCommand && o.Source.Location == location
		for _, e := range o.Effects {
			if h := histories[e.Set]; h != nil && e.Tag == "" {
				h.add(handChange{e, o.Number, o.Command, o.Author, o.Message, isSourceImported || h.isImported})
			}
		}
	}
	return histories, nil
}

// add takes in a change that is older than all that were added before.
func (h *handHistory) add(c handChange) {
	if c.Moves > 0 && !h.hasRetirement && c.command != importCommand {
		h.retirement = &c
	}
	h.hasRetirement = h.hasRetirement || c.Moves > 0
	switch {
	case c.command == importCommand:
		h.isImported = h.isImported || c.Edited
	case c.Old != c.New:
		h.changes = append(h.changes, c)
	}
	if c.Old == 0 && !h.isImported && !c.isCopy() {
		// The set was made by hand and no import has edited it, so the source may never have had it.
		for i := range h.changes {
			h.changes[i].isTakenIn = false
		}
	}
}

// changeOf returns the change by hand that made a version, if an import did not make that version.
func (h *handHistory) changeOf(number int) (_ handChange, isByHand bool) {
	i := sort.Search(len(h.changes), func(i int) bool { return h.changes[i].Old < number })
	if i == len(h.changes) || h.changes[i].New < number {
		return handChange{}, false
	}
	return h.changes[i], true
}

// oldest returns the number of the version before the first change by hand. There must be such a change.
func (h *handHistory) oldest() int { return h.changes[len(h.changes)-1].Old }

// edits returns the changes by hand to the set itself that the source has never had, oldest first.
func (h *handHistory) edits() (edits []handChange) {
	for _, c := range slices.Backward(h.changes) {
		if !c.isTakenIn && (c.Edited || c.isCopy()) {
			edits = append(edits, c)
		}
	}
	return edits
}

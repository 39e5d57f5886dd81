package plan

import (
	"fmt"
	"slices"
	"sort"
	"strings"

	"example.com/registry/store"
)

// Writes knows which operation has moved each set and tag. Its zero value knows no operation.
type Writes struct {
	moves map[moved][]write // newest first
}

// What has moved is a set's latest version, or else one of the set's tags.
type moved struct{ set, tag string }

// A write is what one operation did to one set or tag.
type write struct {
	op       int
	old, new int
	isCopy   bool // the operation stands for any number of writes that were made earlier or elsewhere
}

// Add takes in an operation, which must be older than all that were added before.
func (w *Writes) Add(o store.Operation) {
	if w.moves == nil {
		w.moves = map[moved][]write{}
	}
	isCopy := o.Number == 0 || o.Command == "pull"
	for _, e := range o.Effects {
		if e.Old != e.New {
			key := moved{e.Set, e.Tag}
			w.moves[key] = append(w.moves[key], write{op: o.Number, old: e.Old, new: e.New, isCopy: isCopy})
		}
	}
}

// writeOf returns the write that has recorded a version, if its operation has been added.
func (w *Writes) writeOf(v store.Version) (_ write, isKnown bool) {
	writes := w.moves[moved{set: v.Set}]
	i := sort.Search(len(writes), func(i int) bool { return writes[i].old < v.Number })
	if i == len(writes) {
		return write{}, false
	}
	return writes[i], true
}

// OpOf returns the operation that has recorded a version, or zero if that operation has not been added.
func (w *Writes) OpOf(v store.Version) int {
	own, _ := w.writeOf(v)
	return own.op
}

// Triggers returns the followed members that moved in the write which recorded v.
// The Old of each is where the member stood just before that write, if that is known. The recipe
// is compared with that of the version before v.
func (w *Writes) Triggers(v store.Version, recipe RecipeDiff) (triggers []Move) {
	own, isKnown := w.writeOf(v)
	if !isKnown || own.isCopy {
		return namedTriggers(v, recipe)
	}
	for _, m := range recipe.Followed {
		_, tag, _ := strings.Cut(m.Ref, "@")
		writes := w.moves[moved{m.Set, tag}]
		i, hasMoved := slices.BinarySearchFunc(writes, own.op, func(other write, op int) int { return op - other.op })
		if hasMoved {
			m.Old = writes[i].old
			triggers = append(triggers, m)
		}
	}
	return triggers
}

// namedTriggers is for history without operations of its own, as in a bundle or after a pull.
// There a recipe that was cut down counts as the cause itself. Otherwise the version's message
// tells, since the store names the first few triggers in the message of a rebuilt version. If the
// message names none, every followed member may be a trigger.
func namedTriggers(v store.Version, recipe RecipeDiff) (named []Move) {
	if len(recipe.Left)+len(recipe.Excluded) > 0 {
		return nil
	}
	names := strings.ReplaceAll(v.Message, ",", " ") + " "
	for _, m := range recipe.Followed {
		name := fmt.Sprintf("%s (v%d)", m.Ref, m.New)
		if m.Ref == m.Set {
			name = fmt.Sprintf("%s@v%d", m.Set, m.New)
		}
		if strings.Contains(names, " "+name+" ") {
			named = append(named, m)
		}
	}
	if named == nil || strings.HasSuffix(v.Message, " more") {
		return recipe.Followed
	}
	return named
}

// MovedMembers describes one write, or several writes in a row. For each set and tag that the writes moved,
// it has the number of the version before them.
type MovedMembers map[moved]int

// MovedMembersOf takes all the effects of the writes.
func MovedMembersOf(effects []store.Effect) MovedMembers {
	found := MovedMembers{}
	for _, e := range effects {
		found[moved{e.Set, e.Tag}] = e.Old
	}
	return found
}

// Narrow limits a comparison of recipes to the members that the writes moved. The two recipes must be those
// of a set's latest version before and after the writes. The older recipe may have outdated numbers, because
// a member can move without giving the set a new version.
func (found MovedMembers) Narrow(recipe RecipeDiff) RecipeDiff {
	return recipe.Since(func(m store.Member) int {
		_, tag, _ := strings.Cut(m.Ref, "@")
		if old := found[moved{m.Set, tag}]; old > 0 {
			return old
		}
		if i := slices.IndexFunc(recipe.Followed, func(f Move) bool { return f.Ref == m.Ref }); i >= 0 {
			return recipe.Followed[i].New
		}
		return m.Number
	})
}

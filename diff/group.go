package diff

import (
	"slices"

	"example.com/registry/pathset"
)

// A groupKey is what edits must share to be joined.
type groupKey struct {
	kind    Kind
	subtree pathset.NodeID
	source  string // the word that the subtree was moved or copied from
	word    string // the word that it hangs from, if that must be the same
	parents string // the pairs that it hangs from, if those must be the same
}

func (e edit) key() groupKey {
	k := groupKey{kind: e.kind, subtree: e.subtree}
	if e.from != nil {
		k.source = e.from[0].word
	}
	return k
}

// groups joins the edits that are one change, in two rounds. The first joins a
// subtree under one word in different parents: /a/x/iso and /b/y/iso. The second
// joins it under different words in the same parents: /a/{iso,src}.
//
// Only renames in place are joined across parents, and no moves across words,
// so that it stays clear what went where.
func (x *explainer) groups() []edit {
	acrossParents := join(x.edits, func(e edit) groupKey {
		k := e.key()
		k.word = e.at[0].word
		if e.kind == Moved && !e.isRename() {
			k.parents = x.parentsKey(e.at)
		}
		return k
	})
	return join(acrossParents, func(e edit) groupKey {
		k := e.key()
		k.parents = x.parentsKey(e.at)
		if e.kind == Moved {
			k.word = e.at[0].word
		}
		return k
	})
}

// isRename reports whether a move stays within one parent.
func (e edit) isRename() bool { return len(e.at) == 1 && e.at[0].pair == e.from[0].pair }

// parentsKey identifies the pairs of some links, whatever their order.
func (x *explainer) parentsKey(links []link) string {
	numbers := make([]int, len(links))
	for i, l := range links {
		numbers[i] = x.numbers[l.pair]
	}
	slices.Sort(numbers)
	return keyOf(numbers)
}

// join merges the edits that have the same key.
func join(edits []edit, key func(edit) groupKey) []edit {
	joined := make([]edit, 0, len(edits))
	index := make(map[groupKey]int, len(edits))
	for _, e := range edits {
		k := key(e)
		i, ok := index[k]
		if !ok {
			i = len(joined)
			index[k] = i
			joined = append(joined, edit{kind: e.kind, subtree: e.subtree})
		}
		joined[i].at = append(joined[i].at, e.at...)
		joined[i].from = append(joined[i].from, e.from...)
	}
	return joined
}

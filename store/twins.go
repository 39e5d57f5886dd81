package store

import (
	"slices"
	"strings"

	"example.com/registry/pathset"
)

// This file finds twins, which are composed sets that change in just the same way. Thousands of customers
// have the same few subscriptions, so the paths of twins are united, compared and packed only once.

// A twinKey has all that the outcome of a rebuild depends on, within one round.
type twinKey struct {
	recipe                   string
	restored                 string // the set's name if it is restored exactly, since it may get pins of its own
	parentRoot, parentBlob   pathset.Hash
	earlierRoot, earlierBlob pathset.Hash
}

// twinsAmong puts each set of a round into one group with its twins.
func (b *rebuilder) twinsAmong(round []string) (groups [][]string) {
	places := map[twinKey]int{}
	for _, name := range round {
		parent, earlier := b.sets[name].head, b.earlier[name]
		key := twinKey{
			recipe:     b.recipes[name],
			parentRoot: parent.Root, parentBlob: parent.BlobSHA256,
			earlierRoot: earlier.Root, earlierBlob: earlier.BlobSHA256,
		}
		if b.declared[name].exact.Number > 0 {
			key.restored = name
		}
		place, isListed := places[key]
		if !isListed {
			place, groups = len(groups), append(groups, nil)
			places[key] = place
		}
		groups[place] = append(groups[place], name)
	}
	return groups
}

// sortRound puts what a round has reported back into name order. Its results start at the given place.
func (b *rebuilder) sortRound(start int) {
	slices.Sort(b.emptied)
	slices.SortFunc(b.results[start:], func(x, y Result) int { return strings.Compare(x.Set, y.Set) })
	for place := start; place < len(b.results); place++ {
		b.places[b.results[place].Set] = place
	}
}

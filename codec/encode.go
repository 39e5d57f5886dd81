// Package codec packs sets of paths into the blob of a v3 entitlement
// certificate, and unpacks them. docs/reference/format.md specifies the bytes.
//
// One set can be packed in many ways, so compare sets and never blobs.
package codec

import (
	"math/bits"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
)

// maxDictionary bounds the inflated dictionary. Real ones are under 10 KiB.
const maxDictionary = 64 << 20

var (
	errDictionarySize = hint.New("the dictionary is larger than the limit of 64 MiB", "split the paths over several sets")
	errEmpty          = hint.New("the empty set cannot be packed: deployed decoders crash on it", "give at least one path")
)

// Effort says how hard Encode tries to make a blob small.
type Effort int

const (
	// Fast orders the dictionary by rule.
	Fast Effort = iota
	// Best also searches for a better order, for a fixed amount of work.
	Best
)

// Encode packs s, which must not be empty. Within one release of this package,
// the same set and effort give the same bytes.
//
// The format cannot end a path at an inner node, so the blob holds
// [pathset.Set.Outermost], which grants the same access.
func Encode(s *pathset.Set, effort Effort) ([]byte, error) {
	if s.Len() == 0 {
		return nil, errEmpty
	}
	s = s.Outermost()
	dict, edgeWords := newDictionary(s)
	if dict.size > maxDictionary {
		return nil, errDictionarySize
	}
	if effort == Best {
		dict.search()
	}
	nodes := orderNodes(s)
	nodeCodes := make([]code, s.Root()+1)
	for i, c := range newTree(len(nodes) - 1).codes() {
		nodeCodes[nodes[i+1]] = c
	}
	wordCodes := make([]code, len(dict.order))
	for i, w := range dict.order {
		wordCodes[w.id] = dict.codes[i]
	}

	w := bitWriter{out: appendCount(compress(dict.text()), len(nodes))}
	for _, id := range nodes {
		for i, e := range s.Node(id).Edges {
			w.write(wordCodes[edgeWords[id][i]])
			w.write(nodeCodes[e.Child])
		}
		w.write(dict.codes[len(dict.order)])
	}
	return w.finish(), nil
}

// orderNodes returns the root, then the others from least to most referenced.
func orderNodes(s *pathset.Set) []pathset.NodeID {
	keys := make([]uint64, s.Root()) // a node's references in the high half, and its id in the low
	for id := pathset.NodeID(1); id <= s.Root(); id++ {
		keys[id-1] += uint64(id)
		for _, e := range s.Node(id).Edges {
			keys[e.Child-1] += 1 << 32
		}
	}
	slices.Sort(keys)
	nodes := make([]pathset.NodeID, len(keys))
	for i, key := range keys {
		nodes[i] = pathset.NodeID(uint32(key))
	}
	// With two nodes the node code would have no bits, which crashes the Python
	// decoders. An empty, unreferenced third node gives it one.
	if len(nodes) == 2 {
		nodes = append(nodes, 0)
	}
	return nodes
}

func appendCount(out []byte, count int) []byte {
	if count < 0x80 {
		return append(out, byte(count))
	}
	width := (bits.Len(uint(count)) + 7) / 8
	out = append(out, byte(0x80+width))
	for i := width - 1; i >= 0; i-- {
		out = append(out, byte(count>>(8*i)))
	}
	return out
}

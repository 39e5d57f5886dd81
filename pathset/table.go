package pathset

import (
	"hash/maphash"
	"math/bits"
	"slices"
)

// A nodeTable finds a builder's nodes by their content. It is an open-addressed
// hash table, because a Go map would need a copy of each node as its key.
type nodeTable []slot

type slot struct {
	hash uint32
	id   uint32 // zero if the slot is free
}

// goldenRatio is 2^64 over that number. Multiplying by it mixes low bits into high ones.
const goldenRatio = 0x9e3779b97f4a7c15

var tableSeed = maphash.MakeSeed()

// find returns the slot of the node that equals n, or else the free slot for it.
func (t nodeTable) find(n Node, nodes []Node) *slot {
	sum := uint64(n.endMark())
	for _, e := range n.Edges {
		sum = bits.RotateLeft64(sum, 23) ^ maphash.String(tableSeed, e.Word)
		sum = (sum + uint64(e.Child)) * goldenRatio
	}
	hash := uint32(sum >> 32)
	for i := hash; ; i++ {
		s := &t[i&uint32(len(t)-1)]
		if s.id == 0 {
			s.hash = hash
			return s
		}
		if s.hash == hash && nodes[s.id-1].End == n.End && slices.Equal(nodes[s.id-1].Edges, n.Edges) {
			return s
		}
	}
}

// grow keeps the table at most half full with so many nodes.
func (t *nodeTable) grow(nodes int) {
	if 2*nodes <= len(*t) {
		return
	}
	larger := make(nodeTable, max(16, 2<<bits.Len(uint(nodes-1))))
	mask := uint32(len(larger) - 1)
	for _, s := range *t {
		if s.id != 0 {
			i := s.hash
			for larger[i&mask].id != 0 {
				i++
			}
			larger[i&mask] = s
		}
	}
	*t = larger
}

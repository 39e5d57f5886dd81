package pathset

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
)

// A Hash is a SHA-256 digest. The hash of a node identifies its whole subtree.
type Hash [sha256.Size]byte

// String returns h in lower-case hexadecimal.
func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// ParseHash reads the 64 hexadecimal digits that [Hash.String] writes.
func ParseHash(text string) (Hash, error) {
	digest, err := hex.DecodeString(text)
	if err != nil || len(digest) != sha256.Size {
		return Hash{}, hint.Add(fmt.Errorf("%.80q is not a hash", text), "give all 64 hexadecimal digits")
	}
	return Hash(digest), nil
}

// Sum returns the hash of n, given the hashes of its children: SHA-256 over one
// byte, 1 if a path ends at n and else 0, and then for each edge its word, a
// NUL and its child's hash.
func (n Node) Sum(child func(NodeID) Hash) Hash {
	var room [2048]byte
	digest := sha256.New()
	buf := append(room[:0], n.endMark())
	for _, e := range n.Edges {
		if len(buf) > len(room)/2 {
			digest.Write(buf)
			buf = buf[:0]
		}
		h := child(e.Child)
		buf = append(buf, e.Word...)
		buf = append(buf, 0)
		buf = append(buf, h[:]...)
	}
	digest.Write(buf)
	return Hash(digest.Sum(buf[:0]))
}

// NodeHash returns the hash of a node that b has made. It hashes each node once.
func (b *Builder) NodeHash(id NodeID) Hash {
	if id == 0 {
		return Node{}.Sum(nil)
	}
	b.hashes = appendHashes(b.hashes, b.nodes[:id])
	return b.hashes[id-1]
}

// appendHashes is given the hashes of the first few nodes, and appends those of the others.
func appendHashes(hashes []Hash, nodes []Node) []Hash {
	hashes = slices.Grow(hashes, max(0, len(nodes)-len(hashes)))
	child := func(id NodeID) Hash { return hashes[id-1] }
	for len(hashes) < len(nodes) {
		hashes = append(hashes, nodes[len(hashes)].Sum(child))
	}
	return hashes
}

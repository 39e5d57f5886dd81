package sqldb

import (
	"context"
	"encoding/binary"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// NodeCount returns the highest node id. Ids have no gaps.
func (r reader) NodeCount(ctx context.Context) (int, error) {
	return r.number(ctx, "SELECT coalesce(max(id), 0) FROM registry_nodes")
}

// shortHash is the indexed prefix of a hash: an eighth of the size, and a
// collision only costs one more row.
func shortHash(h pathset.Hash) int64 { return int64(int32(binary.BigEndian.Uint32(h[:]))) }

// Locate returns the nodes that have exactly the given hashes.
func (r reader) Locate(ctx context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	keys := make([]int64, len(hashes))
	for i, h := range hashes {
		keys[i] = shortHash(h)
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	// Rows that only collide land under their own hash, which nobody asks for.
	found := map[pathset.Hash][]pathset.NodeID{}
	var id int64
	var hash pathset.Hash
	err := eachOf(ctx, r, "SELECT id, hash FROM registry_nodes WHERE short_hash", keys, []any{&id, (*hashColumn)(&hash)},
		func() { found[hash] = append(found[hash], pathset.NodeID(id)) })
	return found, err
}

// Bodies calls found with the body of each node.
func (r reader) Bodies(ctx context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	var id int64
	var body []byte
	return eachOf(ctx, r, "SELECT id, body FROM registry_nodes WHERE id", int64s(ids), []any{&id, &body},
		func() { found(pathset.NodeID(id), body) })
}

// Words calls found with each word.
func (r reader) Words(ctx context.Context, ids []record.WordID, found func(record.WordID, string)) error {
	var id int64
	var word string
	return eachOf(ctx, r, "SELECT id, word FROM registry_words WHERE id", int64s(ids), []any{&id, &word},
		func() { found(record.WordID(id), word) })
}

func int64s[T ~int](ids []T) []int64 {
	keys := make([]int64, len(ids))
	for i, id := range ids {
		keys[i] = int64(id)
	}
	return keys
}

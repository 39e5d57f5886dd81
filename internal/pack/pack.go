// Package pack makes the blobs that are stored or handed out. Each is decoded and
// compared with its paths first, since one path gained is a leak.
package pack

import (
	"slices"

	"example.com/registry/codec"
	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
)

var errUnfaithful = hint.New(
	"the packed blob does not decode to its paths",
	"this is a bug in registry; please report it with the input")

// Blob encodes paths, and proves the blob by decoding it.
func Blob(paths *pathset.Set, effort codec.Effort) ([]byte, error) {
	return proved(codec.Encode, paths, effort)
}

type encoder func(*pathset.Set, codec.Effort) ([]byte, error)

func proved(encode encoder, paths *pathset.Set, effort codec.Effort) ([]byte, error) {
	blob, err := encode(paths, effort)
	if err != nil {
		return nil, err
	}
	if !Holds(blob, paths) {
		return nil, errUnfaithful
	}
	return blob, nil
}

// Holds reports whether blob decodes to exactly what paths grant. Equal sets number
// their nodes alike, so it compares those, which is cheaper than hashing them.
func Holds(blob []byte, paths *pathset.Set) bool {
	decoded, err := codec.Decode(blob)
	granted := paths.Outermost()
	if err != nil || decoded.Root() != granted.Root() {
		return false
	}
	for id := range granted.Root() + 1 {
		got, want := decoded.Node(id), granted.Node(id)
		if got.End != want.End || !slices.Equal(got.Edges, want.Edges) {
			return false
		}
	}
	return true
}

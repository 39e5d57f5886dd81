// Package pack makes the blobs that are stored or handed out. Each is decoded and
// compared with its paths first, since one path gained is a leak.
package pack

import (
	"example.com/registry/codec"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// Blob encodes paths, and proves the blob by decoding it.
func Blob(paths *pathset.Set, effort codec.Effort) ([]byte, error) {
	blob, err := codec.Encode(paths, effort)
	if err == nil && !Holds(blob, paths) {
		return nil, hint.New("the packed blob does not decode to its paths", "this is a bug in registry; please report it with the input")
	}
	return blob, err
}

// Holds reports whether blob decodes to exactly what paths grant.
func Holds(blob []byte, paths *pathset.Set) bool {
	decoded, err := codec.Decode(blob)
	return err == nil && decoded.Hash() == paths.Outermost().Hash()
}

package access

import (
	"crypto/sha256"

	"example.com/registry/internal/cache"
	"example.com/registry/pathset"
)

// A BlobKey identifies a blob.
type BlobKey [sha256.Size]byte

// KeyOf returns the key of a blob.
func KeyOf(blob []byte) BlobKey { return sha256.Sum256(blob) }

// Decoded keeps the paths of some blobs, since many certificates share one blob. When it is full, it
// drops blobs at random.
type Decoded struct {
	cache *cache.Cache[BlobKey, *pathset.Set]
}

// decodedBytes is room for about 150 sets of 2,400 paths each.
const decodedBytes = 16 << 20

// NewDecoded returns an empty cache of paths.
func NewDecoded() Decoded { return Decoded{cache.New[BlobKey, *pathset.Set](decodedBytes)} }

// Paths returns what a blob grants, which is nothing if the blob is unsound. It calls blob only
// if it must decode.
func (d Decoded) Paths(key BlobKey, blob func() []byte) *pathset.Set {
	paths, isKnown := d.cache.Get(key)
	if !isKnown {
		paths = decode(blob())
		d.cache.Put(key, paths, sizeOf(paths))
	}
	return paths
}

// sizeOf estimates the memory of a set.
func sizeOf(paths *pathset.Set) int {
	const setBytes, nodeBytes, edgeBytes = 256, 96, 32
	bytes := setBytes
	for id := range paths.Root() {
		bytes += nodeBytes
		for _, e := range paths.Node(id + 1).Edges {
			bytes += edgeBytes + len(e.Word)
		}
	}
	return bytes
}

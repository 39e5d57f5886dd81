package access

import (
	"crypto/sha256"
	"sync"

	"example.com/registry/pathset"
)

// A Cache keeps values up to a number of bytes. Any goroutine may use it.
//
// When it is full, it drops values at random. Clients come in turn, and dropping the oldest would
// then drop each value just before it is needed again.
type Cache[K comparable, V any] struct {
	mutex  sync.RWMutex
	values map[K]cached[V]
	room   int // in bytes
}

type cached[V any] struct {
	value V
	bytes int
}

// NewCache returns a cache that holds up to so many bytes.
func NewCache[K comparable, V any](bytes int) *Cache[K, V] {
	return &Cache[K, V]{values: map[K]cached[V]{}, room: bytes}
}

// Get returns the value of a key, if the cache has it.
func (c *Cache[K, V]) Get(key K) (_ V, isThere bool) {
	c.mutex.RLock()
	defer c.mutex.RUnlock()
	found, isThere := c.values[key]
	return found.value, isThere
}

// Put keeps a value, which takes so many bytes together with its key.
func (c *Cache[K, V]) Put(key K, value V, bytes int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.drop(key)
	for other := range c.values { // which starts at a random place
		if c.room >= bytes {
			break
		}
		c.drop(other)
	}
	if c.room >= bytes {
		c.values[key] = cached[V]{value, bytes}
		c.room -= bytes
	}
}

func (c *Cache[K, V]) drop(key K) {
	c.room += c.values[key].bytes
	delete(c.values, key)
}

// A BlobKey identifies a blob.
type BlobKey [sha256.Size]byte

// KeyOf returns the key of a blob.
func KeyOf(blob []byte) BlobKey { return sha256.Sum256(blob) }

// Decoded keeps the paths of some blobs, since many certificates share one blob. When it is full, it
// drops blobs at random.
type Decoded struct{ cache *Cache[BlobKey, *pathset.Set] }

// decodedBytes is room for about 150 sets of 2,400 paths each.
const decodedBytes = 16 << 20

// NewDecoded returns an empty cache of paths.
func NewDecoded() Decoded { return Decoded{NewCache[BlobKey, *pathset.Set](decodedBytes)} }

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

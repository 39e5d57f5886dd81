// Package cache keeps values in a bounded number of bytes.
package cache

import "sync"

// A Cache keeps values up to a number of bytes. Any goroutine may use it.
//
// When it is full, it drops values at random. Values are often needed in turn, and dropping the oldest
// would then drop each value just before it is needed again.
type Cache[K comparable, V any] struct {
	mutex  sync.RWMutex
	values map[K]cached[V]
	room   int // in bytes
}

type cached[V any] struct {
	value V
	bytes int
}

// New returns a cache that holds up to so many bytes.
func New[K comparable, V any](bytes int) *Cache[K, V] {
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

package cache

import "testing"

func TestACacheKeepsWithinItsBytes(t *testing.T) {
	c := New[int, int](100)
	for key := range 1000 {
		c.Put(key%50, key, 10)
		if got, isThere := c.Get(key % 50); !isThere || got != key {
			t.Fatalf("%d was just put, and gives %d, %t", key, got, isThere)
		}
	}
	if len(c.values) != 10 {
		t.Errorf("%d values of 10 bytes are kept in 100", len(c.values))
	}
	c.Put(-1, 0, 101)
	if _, isThere := c.Get(-1); isThere {
		t.Error("a value is kept that is larger than the cache")
	}
}

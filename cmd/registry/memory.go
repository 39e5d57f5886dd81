package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
)

const (
	firstCollection = 400      // percent: at 16 MB, by when most commands have ended
	heapFloor       = 64 << 20 // bytes

	largeHeapSlack = 30 // percent
)

// largeHeap is the size in bytes from which a heap is collected sooner, or zero if none is.
var largeHeap atomic.Int64

// limitHeap has a large heap collected sooner in the commands that have a stated limit on memory: 1 GB for a
// command that reads logs or all of history, and 256 MB for the guard.
func limitHeap(command string, readsLogs bool) {
	switch {
	case command == "guard":
		largeHeap.Store(heapFloor)
	case readsLogs || slices.Contains([]string{"audit", "bundle", "check", "pull", "verify"}, command):
		largeHeap.Store(200 << 20)
	}
}

// tuneCollector keeps a small heap from being collected over and over. A command that goes through many sets
// holds little, and makes much garbage. [debug.SetMemoryLimit] only sets a ceiling: with that alone, diff and verify
// take 1.1 to 1.3 times the processor time.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(firstCollection)
		afterNextCollection(firstCollection)
	}
}

// afterNextCollection sets the collector's percentage after each collection, from the size of the live heap.
func afterNextCollection(percent int) {
	runtime.AddCleanup(new([64]byte), func(percent int) {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		live := max(int(stats.NextGC)/(100+percent)*100, 4<<20)
		percent = max(100, heapFloor/(live/100)-100)
		if large := int(largeHeap.Load()); large > 0 && live > large {
			percent = largeHeapSlack
		}
		debug.SetGCPercent(percent)
		afterNextCollection(percent)
	}, percent)
}

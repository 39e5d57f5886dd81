package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

const (
	firstCollection = 400      // percent: at 16 MB, by when most commands have ended
	heapFloor       = 64 << 20 // bytes

	largeHeap      = 200 << 20 // bytes
	largeHeapSlack = 30        // percent
)

// readsLogs has a large heap collected sooner, so that any log within the limits fits 1 GB.
var readsLogs atomic.Bool

// tuneCollector keeps a small heap from being collected over and over. A command
// that goes through many sets holds little, and makes much garbage.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(firstCollection)
		afterNextCollection(firstCollection)
	}
}

// afterNextCollection has the percentage set anew, from the heap that has survived.
func afterNextCollection(percent int) {
	runtime.AddCleanup(new([64]byte), func(percent int) {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		live := max(int(stats.NextGC)/(100+percent)*100, 4<<20)
		percent = max(100, heapFloor/(live/100)-100)
		if live > largeHeap && readsLogs.Load() {
			percent = largeHeapSlack
		}
		debug.SetGCPercent(percent)
		afterNextCollection(percent)
	}, percent)
}

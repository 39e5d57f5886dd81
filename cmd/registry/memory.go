package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	firstCollection = 400      // percent: at 16 MB, by when most commands have ended
	heapFloor       = 64 << 20 // bytes
)

// tuneCollector keeps a small heap from being collected over and over. A command
// that goes through many sets holds little, and makes much garbage.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(firstCollection)
		afterNextCollection()
	}
}

func afterNextCollection() {
	runtime.AddCleanup(new([64]byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		room := heapFloor * 100 / max(live[0].Value.Uint64(), 4<<20)
		debug.SetGCPercent(max(100, int(room)-100))
		afterNextCollection()
	}, struct{}{})
}

//go:build unix

package atomicfile

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.com/registry/internal/hint"
)

// Each Dir leaves the new directory empty, so it is removed and made again while others wait.
func TestOneDirAtATime(t *testing.T) {
	for range 30 {
		name := filepath.Join(t.TempDir(), "new", "out")
		var holders atomic.Int32
		var all sync.WaitGroup
		for i := range 6 {
			all.Go(func() {
				time.Sleep(time.Duration(i) * 500 * time.Microsecond)
				dir, err := OpenDir(name)
				if err != nil {
					t.Error(err)
					return
				}
				defer dir.Close()
				defer holders.Add(-1)
				if holders.Add(1) > 1 {
					t.Error("two hold the directory")
				}
				time.Sleep(time.Millisecond)
				if err := dir.Stage("a", nil); err != nil {
					t.Error(err)
				}
			})
		}
		all.Wait()
	}
}

func TestMarkerRefusesASecondDir(t *testing.T) {
	path := t.TempDir()
	first, err := (&Dir{name: path, path: path}).mark()
	if err != nil {
		t.Fatal(err)
	}
	if _, err := (&Dir{name: path, path: path}).mark(); !strings.Contains(hint.Of(err), markerFile) {
		t.Errorf("the second gets %v", err)
	}
	first.Close()
	if left, _ := os.ReadDir(path); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

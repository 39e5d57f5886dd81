//go:build !linux

package enforce

import (
	"os"
	"time"
)

// changeTime returns when a file last changed, as far as a portable program can tell.
func changeTime(info os.FileInfo) time.Time { return info.ModTime() }

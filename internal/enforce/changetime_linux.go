package enforce

import (
	"os"
	"syscall"
	"time"
)

// changeTime returns when a file last changed in any way. No tool can put that time back.
func changeTime(info os.FileInfo) time.Time {
	if stat, isKnown := info.Sys().(*syscall.Stat_t); isKnown {
		return time.Unix(stat.Ctim.Unix())
	}
	return info.ModTime()
}

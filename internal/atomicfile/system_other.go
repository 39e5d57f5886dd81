//go:build !unix

package atomicfile

import "io/fs"

// On Windows a new file takes its permissions from its directory, and a directory
// can be neither synced nor locked.

func copyOwner(string, fs.FileInfo) error { return nil }
func copyGroup(string, fs.FileInfo) error { return nil }
func syncDir(string) error                { return nil }

func lockDir(string) (unlock func(), err error) { return nil, errNoLock }

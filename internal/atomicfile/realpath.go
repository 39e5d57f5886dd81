package atomicfile

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
)

// This file finds the file that the kernel means by a name.
//
// filepath.Abs and filepath.Clean drop ".." by text, so in a directory that was
// reached through a symbolic link they name another file.

// maxLinks is how many links Linux follows in one name.
const maxLinks = 40

// RealPath returns an absolute name without links. The file need not exist, even
// if a link leads to it, but its directory must. It stops at an open descriptor.
func RealPath(name string) (string, error) {
	for range maxLinks {
		dir, base := filepath.Split(name)
		dir, err := resolveDir(dir)
		if err != nil {
			return "", err
		}
		name = filepath.Join(dir, base)
		target, notLink := os.Readlink(name)
		if notLink != nil || isDescriptor(name) {
			return name, nil
		}
		name = target
		if !filepath.IsAbs(target) {
			name = dir + string(filepath.Separator) + target
		}
	}
	return "", &fs.PathError{Op: "resolve", Path: name, Err: syscall.ELOOP}
}

func resolveDir(dir string) (string, error) {
	if runtime.GOOS == "windows" { // which itself drops ".." by text
		return filepath.Abs(dir)
	}
	if !filepath.IsAbs(dir) {
		here, err := os.Getwd()
		if err != nil {
			return "", err
		}
		dir = here + "/" + dir
	}
	return filepath.EvalSymlinks(dir)
}

// isDescriptor reports whether a resolved name stands for an open descriptor.
func isDescriptor(name string) bool {
	return slices.ContainsFunc([]string{"/dev/fd/*", "/proc/*/fd/*", "/proc/*/task/*/fd/*"}, func(pattern string) bool {
		matches, _ := path.Match(pattern, name) // the patterns are valid
		return matches
	})
}

// SameFile reports whether two names lead to one existing file.
func SameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"example.com/registry/internal/base/hint"
)

// Write replaces the named file with what write produces. If anything fails, the
// old file stays. It follows links and keeps the old file's permissions. A device,
// a pipe or an open descriptor cannot be replaced, so it is written in place.
func Write(name string, write func(io.Writer) error) error {
	fill := func(path string) error {
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return describe(name, err)
		}
		w := bufio.NewWriterSize(f, 64<<10)
		if err = write(w); err == nil || errors.Is(w.Flush(), err) { // Flush repeats a failed write's error
			err = describe(name, w.Flush())
		}
		return errors.Join(err, describe(name, f.Close()))
	}
	if info, err := os.Stat(name); err == nil && (!info.Mode().IsRegular() || isDescriptor(name)) {
		return fill(name)
	}
	return Replace(name, fill)
}

// isDescriptor reports whether name stands for an open descriptor. The file
// behind one, such as a log that a shell appends to, is not ours to replace.
func isDescriptor(name string) bool {
	for _, pattern := range []string{"/dev/std*", "/dev/fd/*", "/proc/*/fd/*"} {
		if ok, _ := path.Match(pattern, path.Clean(name)); ok { // the patterns are valid
			return true
		}
	}
	return false
}

// Replace is like Write, but has fill work on an empty file by its path.
func Replace(name string, fill func(path string) error) error {
	target := name
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		target = resolved
	}
	mode := fs.FileMode(0o666)
	old, statErr := os.Stat(target)
	if statErr == nil {
		mode = 0o600 // until it gets the old file's
	}
	tmp := tempName(target)
	f, err := os.OpenFile(tmp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return describe(name, err)
	}
	defer func() { _, _ = f.Close(), os.Remove(tmp) }() // both fail harmlessly after success
	if err := fill(tmp); err != nil {
		return err
	}
	if statErr == nil {
		err = f.Chmod(old.Mode().Perm())
	}
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return describe(name, err)
	}
	return describe(name, os.Rename(tmp, target))
}

// WriteAll puts files, by name, into dir: all of them or none. Dir is made if
// need be, and must not have any of them yet.
func WriteAll(dir string, files map[string][]byte) (err error) {
	var made []string
	defer func() {
		for i := len(made) - 1; i >= 0 && err != nil; i-- {
			_ = os.Remove(made[i])
		}
	}()
	if _, err := os.Stat(dir); err != nil {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return describe(dir, err)
		}
		made = append(made, dir)
	}
	for name, data := range files {
		made = append(made, filepath.Join(dir, name))
		err := Write(made[len(made)-1], func(w io.Writer) error {
			_, err := w.Write(data)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func tempName(beside string) string {
	return filepath.Join(filepath.Dir(beside), ".registry-"+rand.Text()+".tmp")
}

// describe names the user's file in err, not the temporary one.
func describe(name string, err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return hint.Add(fmt.Errorf("cannot write %s: %w", name, err), "check that its directory exists, is writable and has room")
}

// Package atomicfile writes files that appear whole or not at all, and that are
// on the disk when it reports success.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/registry/internal/hint"
)

// Write replaces the named file with what write produces. If anything fails, the
// old file stays. It follows links, and keeps the old file's owner and mode.
//
// A device or a pipe cannot be replaced, and the file behind an open descriptor
// is not ours to replace, so those are appended to.
func Write(name string, write func(io.Writer) error) error {
	target, err := RealPath(name)
	if err != nil {
		return describe(name, err)
	}
	if info, err := os.Stat(target); isDescriptor(target) || err == nil && !info.Mode().IsRegular() {
		return appendTo(name, target, write)
	}
	d, err := newDraft(name, target, 0o666)
	if err != nil {
		return err
	}
	defer d.discard()
	if err := d.fill(write); err != nil {
		return err
	}
	if err := d.publish(); err != nil {
		return err
	}
	return describe(name, syncDir(filepath.Dir(target)))
}

// WouldReplace reports whether [Write] would replace a file that exists.
func WouldReplace(name string) bool {
	target, err := RealPath(name)
	if err != nil || isDescriptor(target) {
		return false
	}
	info, err := os.Stat(target)
	return err == nil && info.Mode().IsRegular()
}

// Create makes a file that must not exist. Fill gets the path of an empty file
// that only its owner may read.
func Create(name string, fill func(path string) error) error {
	target, err := RealPath(name)
	if err != nil {
		return describe(name, err)
	}
	if _, err := os.Lstat(target); err == nil {
		return fmt.Errorf("%s: %w", name, fs.ErrExist)
	}
	d, err := newDraft(name, target, 0o600)
	if err != nil {
		return err
	}
	defer d.discard()
	err = fill(d.file.Name())
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Path == d.file.Name() {
		return describe(name, failed)
	}
	if err != nil {
		return err
	}
	if err := errors.Join(d.file.Sync(), d.file.Close()); err != nil {
		return describe(name, err)
	}
	err = os.Link(d.file.Name(), target) // unlike a rename, it never replaces
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s: %w", name, fs.ErrExist)
	}
	if err != nil { // the file system has no links
		err = os.Rename(d.file.Name(), target)
	}
	return describe(name, errors.Join(err, syncDir(filepath.Dir(target))))
}

func appendTo(name, target string, write func(io.Writer) error) error {
	f, err := os.OpenFile(target, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return describe(name, err)
	}
	err = writeBuffered(name, f, write)
	return errors.Join(err, describe(name, f.Close()))
}

func writeBuffered(name string, f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 64<<10)
	err := write(w)
	if flushErr := w.Flush(); flushErr != nil { // it repeats a failed write's error
		return describe(name, flushErr)
	}
	return err
}

// describe names the user's file in err, not the temporary one.
func describe(name string, err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return hint.Add(fmt.Errorf("cannot write %s: %w", name, err),
		"check that its directory exists, is writable and has room")
}

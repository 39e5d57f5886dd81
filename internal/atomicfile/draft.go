package atomicfile

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// A draft is a temporary file beside the one that it is to become.
type draft struct {
	name    string // as the user gave it
	target  string // resolved
	file    *os.File
	old     fs.FileInfo // of the target, or nil if there is none
	foreign bool        // the target's owner could not be given to the draft
}

// newDraft makes an empty draft. Mode applies if the target is new.
func newDraft(name, target string, mode fs.FileMode) (*draft, error) {
	d := &draft{name: name, target: target}
	if old, err := os.Stat(target); err == nil {
		d.old = old
		mode = 0o600 // until it gets the old file's
	}
	file, err := os.OpenFile(temporaryBeside(target), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	d.file = file
	return d, describe(name, err)
}

func temporaryBeside(target string) string {
	return filepath.Join(filepath.Dir(target), ".registry-"+rand.Text()+".tmp")
}

// fill writes, syncs and closes the draft.
func (d *draft) fill(write func(io.Writer) error) error {
	if err := writeBuffered(d.name, d.file, write); err != nil {
		return err
	}
	var err error
	if d.old != nil {
		d.foreign = copyOwner(d.file.Name(), d.old) != nil
		err = d.file.Chmod(d.old.Mode())
	}
	return describe(d.name, errors.Join(err, d.file.Sync(), d.file.Close()))
}

// publish puts a filled draft in the target's place.
func (d *draft) publish() error {
	if d.foreign {
		return describe(d.name, d.overwrite())
	}
	return describe(d.name, os.Rename(d.file.Name(), d.target))
}

// overwrite copies the draft into the target. That is not atomic, but it is the
// only way for a user to replace someone else's file and leave it theirs.
func (d *draft) overwrite() error {
	from, err := os.Open(d.file.Name())
	if err != nil {
		return err
	}
	defer func() { _ = from.Close() }()
	to, err := os.OpenFile(d.target, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	return errors.Join(err, to.Sync(), to.Close())
}

// discard removes whatever is left of the draft.
func (d *draft) discard() {
	_ = d.file.Close()
	_ = os.Remove(d.file.Name())
}

// Restrict makes the named file readable by nobody who cannot read its model.
func Restrict(name string, model fs.FileInfo) error {
	mode := model.Mode().Perm() | 0o600
	if copyOwner(name, model) != nil && copyGroup(name, model) != nil {
		mode = 0o600
	}
	return os.Chmod(name, mode)
}

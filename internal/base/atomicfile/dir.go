package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/registry/internal/base/realpath"
)

// A Dir collects changes to the files of one directory, and makes none of them
// until all the new files are written.
type Dir struct {
	name, path string   // as the user gave it, and resolved
	made       []string // the directories that OpenDir made, the deepest first
	unlock     func()
	drafts     []*draft
}

// OpenDir makes the directory if need be, and waits for any other Dir on it.
func OpenDir(name string) (*Dir, error) {
	var made []string
	for dir := filepath.Clean(name); isMissing(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		made = append(made, dir)
	}
	if err := os.MkdirAll(name, 0o777); err != nil {
		return nil, describe(name, err)
	}
	path, err := realpath.Resolve(name)
	if err != nil {
		return nil, describe(name, err)
	}
	unlock, err := lockDir(path)
	if err != nil {
		return nil, describe(name, err)
	}
	return &Dir{name: name, path: path, made: made, unlock: unlock}, nil
}

func isMissing(name string) bool {
	_, err := os.Lstat(name)
	return errors.Is(err, fs.ErrNotExist)
}

// Files returns the directory as it stands.
func (d *Dir) Files() fs.FS { return os.DirFS(d.path) }

// Stage writes what a file is to hold after Commit.
func (d *Dir) Stage(file string, data []byte) error {
	name := filepath.Join(d.name, file)
	target, err := realpath.Resolve(filepath.Join(d.path, file))
	if err != nil {
		return describe(name, err)
	}
	staged, err := newDraft(name, target, 0o666)
	if err != nil {
		return err
	}
	d.drafts = append(d.drafts, staged)
	return staged.fill(func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Commit removes the given files, and then publishes the staged ones in order. If one of
// those steps fails, it takes the earlier ones back.
func (d *Dir) Commit(remove ...string) error {
	var j journal
	if err := d.apply(&j, remove); err != nil {
		j.takeBack()
		return err
	}
	j.forget()
	if d.made != nil {
		if err := syncDir(filepath.Dir(d.path)); err != nil {
			return describe(d.name, err)
		}
	}
	return describe(d.name, syncDir(d.path))
}

func (d *Dir) apply(j *journal, remove []string) error {
	for _, file := range remove {
		target := filepath.Join(d.path, file)
		j.keep(target)
		if err := os.Remove(target); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return describe(filepath.Join(d.name, file), err)
		}
	}
	for _, staged := range d.drafts {
		j.keep(staged.target)
		if err := staged.publish(); err != nil {
			return err
		}
	}
	return nil
}

// Close drops what was not committed, and a new directory that stayed empty.
func (d *Dir) Close() {
	for _, staged := range d.drafts {
		staged.discard()
	}
	for _, dir := range d.made {
		_ = os.Remove(dir) // which fails unless it is empty
	}
	d.unlock()
}

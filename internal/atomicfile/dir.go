package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"example.com/registry/internal/hint"
)

// A Dir collects changes to the files of one directory, and makes none of them
// until all the new files are written.
type Dir struct {
	name, path string   // as the user gave it, and resolved
	made       []string // the directories that OpenDir made, the deepest first
	unlock     func()
	marker     string // held in place of a lock, if unlock is nil
	drafts     []*draft
}

var errNoLock = errors.New("the directory cannot be locked")

// markerFile stands in for the lock of a directory that cannot be locked.
const markerFile = ".registry.lock"

// maxOpenTries ends the retries for a name that can never be made, such as one in a removed working directory.
const maxOpenTries = 100

// OpenDir makes the directory if need be, and waits for any other Dir on it. Where directories
// cannot be locked, it refuses instead of waiting.
func OpenDir(name string) (*Dir, error) {
	d := &Dir{name: name}
	err := d.open()
	// Another Dir removes the directories that it made and left empty, at any step of ours.
	for try := 1; try < maxOpenTries && (errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrExist)); try++ {
		err = d.open()
	}
	if errors.Is(err, errNoLock) {
		return d.mark()
	}
	if err != nil {
		return nil, describe(name, err)
	}
	return d, nil
}

func (d *Dir) open() (err error) {
	var missing []string
	for dir := filepath.Clean(d.name); isMissing(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		missing = append(missing, dir)
	}
	if len(missing) > len(d.made) {
		d.made = missing
	}
	if err := os.MkdirAll(d.name, 0o777); err != nil {
		return err
	}
	if d.path, err = RealPath(d.name); err != nil {
		return err
	}
	d.unlock, err = lockDir(d.path)
	return err
}

// mark claims the directory with a file that only one Dir can make.
func (d *Dir) mark() (*Dir, error) {
	marker := filepath.Join(d.path, markerFile)
	file, err := os.OpenFile(marker, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, hint.Add(fmt.Errorf("cannot write %s: another export is writing there", d.name),
			"try again when it has ended; if none is running, remove %s", marker)
	}
	if err != nil {
		return nil, describe(d.name, err)
	}
	_ = file.Close() // it is empty
	d.marker = marker
	return d, nil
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
	target, err := RealPath(filepath.Join(d.path, file))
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
	if d.unlock == nil {
		_ = os.Remove(d.marker)
	} else {
		defer d.unlock() // last, so that the next Dir sees whether the directory went
	}
	for _, dir := range d.made {
		_ = os.Remove(dir) // which fails unless it is empty
	}
}

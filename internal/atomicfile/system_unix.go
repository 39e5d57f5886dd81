//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

func copyOwner(name string, model fs.FileInfo) error {
	owner := model.Sys().(*syscall.Stat_t)
	return os.Chown(name, int(owner.Uid), int(owner.Gid))
}

func copyGroup(name string, model fs.FileInfo) error {
	return os.Chown(name, -1, int(model.Sys().(*syscall.Stat_t).Gid))
}

// syncDir makes a directory's entries last through a power cut, where it can: a
// drop box may not be opened, and some file systems do not sync directories.
func syncDir(path string) error {
	dir, err := os.Open(path)
	if err == nil {
		err = errors.Join(dir.Sync(), dir.Close())
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// lockDir waits for a directory's lock. The lock is on the directory and not on its name, so
// it fails with [fs.ErrNotExist] if by then the name leads elsewhere.
func lockDir(path string) (unlock func(), err error) {
	dir, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = dir.Close() }
	err = syscall.EINTR
	for errors.Is(err, syscall.EINTR) { // a signal ends the wait without the lock
		err = syscall.Flock(int(dir.Fd()), syscall.LOCK_EX)
	}
	if err != nil { // NFS cannot lock a directory
		unlock()
		return nil, errNoLock
	}
	locked, errLocked := dir.Stat()
	named, errNamed := os.Stat(path)
	if errLocked != nil || errNamed != nil || !os.SameFile(locked, named) {
		unlock()
		return nil, fs.ErrNotExist
	}
	return unlock, nil
}

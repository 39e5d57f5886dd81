package enforce

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"example.com/registry/guard"
	"example.com/registry/internal/hint"
)

// Options say what a guard goes by.
type Options struct {
	CA, Revoked string // the names of files; the second may be ""
	Prefixes    []string
	Location    string // of the registry
	Selection   string // or "" to need no registry
	Note        func(format string, args ...any)
}

// A Service is a guard, and what keeps it up to date.
type Service struct {
	guard   *guard.Guard
	watches []*watch
	note    func(format string, args ...any)
}

// Start reads all that a guard goes by, and fails if any of it cannot be read.
func Start(ctx context.Context, o Options) (*Service, error) {
	ca := &file{name: o.CA}
	s := &Service{note: o.Note}
	err := ca.read(func(pem []byte) (err error) {
		s.guard, err = guard.New(guard.Config{CA: pem, Prefixes: o.Prefixes})
		return err
	})
	if err != nil {
		return nil, err
	}
	list := &file{name: o.Revoked}
	setCA := func(pem []byte) error {
		err := s.guard.SetCA(pem)
		if err == nil {
			list.isOutdated.Store(true) // so that a CRL which no longer fits is told now, and not at the next start
		}
		return err
	}
	s.watches = []*watch{{subject: o.CA, refresh: func(context.Context) error { return ca.read(setCA) }}}
	if o.Revoked != "" {
		refresh := func(context.Context) error { return list.read(s.guard.SetRevoked) }
		s.watches = append(s.watches, &watch{subject: o.Revoked, refresh: refresh})
	}
	if o.Selection != "" {
		r := &registry{location: o.Location, selection: o.Selection, guard: s.guard, note: o.Note}
		s.watches = append(s.watches, &watch{subject: "the registry", refresh: r.refresh})
	}
	for _, w := range s.watches {
		if err := w.refresh(ctx); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// lookEvery leaves time to read a change, and still have it in force within five seconds.
const lookEvery = 1500 * time.Millisecond

// A watch keeps the guard up to date with one thing. Each watch has its own goroutine, so that a
// registry which does not answer holds up no revocation.
type watch struct {
	subject string
	refresh func(context.Context) error
}

// run refreshes until ctx ends. It says when the subject becomes unreadable, and when it recovers.
func (w *watch) run(ctx context.Context, note func(string, ...any)) {
	isFailing := false
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(lookEvery):
		}
		err := w.refresh(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !isFailing:
			note("%s cannot be read, so the guard goes on with what it last read: %v", w.subject, err)
		case err == nil && isFailing:
			note("%s can be read again", w.subject)
		}
		isFailing = err != nil
	}
}

// A file is read again when it changes.
type file struct {
	name    string
	stamp   stamp
	inForce []byte

	isOutdated atomic.Bool // another goroutine asks for the bytes to be applied again
}

// read passes the file's bytes to apply, unless those bytes are in force already.
func (f *file) read(apply func([]byte) error) error {
	if f.isOutdated.Swap(false) {
		f.stamp, f.inForce = stamp{}, nil
	}
	now := stampOf(f.name)
	if now.isSame(f.stamp) {
		return nil
	}
	data, err := os.ReadFile(f.name)
	if err != nil {
		return hint.Add(fmt.Errorf("%s: %w", f.name, errors.Unwrap(err)), "check the name and the file's permissions")
	}
	if f.inForce == nil || !bytes.Equal(data, f.inForce) {
		if err := apply(data); err != nil {
			f.stamp = stamp{}
			return fmt.Errorf("%s: %w", f.name, err)
		}
	}
	f.stamp, f.inForce = now, data
	return nil
}

// A stamp tells cheaply that a file has not changed. The zero stamp is the same as no other.
type stamp struct {
	info  os.FileInfo
	taken time.Time
}

func stampOf(name string) stamp {
	taken := time.Now()
	info, err := os.Stat(name)
	if err != nil {
		return stamp{}
	}
	return stamp{info, taken}
}

// A file's time can be coarse, so a second change right after the first may leave it as it was.
// And a tool may put an old time back. So a stamp only counts for a settled file, and for a while.
const (
	settleTime = 2 * time.Second
	stampLife  = time.Minute
)

func (s stamp) isSame(earlier stamp) bool {
	if s.info == nil || earlier.info == nil || !os.SameFile(s.info, earlier.info) {
		return false
	}
	isAlike := s.info.Size() == earlier.info.Size() && s.info.ModTime().Equal(earlier.info.ModTime())
	isAlike = isAlike && changeTime(s.info).Equal(changeTime(earlier.info))
	wasSettled := earlier.taken.Sub(earlier.info.ModTime()) > settleTime
	return isAlike && wasSettled && s.taken.Sub(earlier.taken) < stampLife
}

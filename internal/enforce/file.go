package enforce

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/hint"
)

// A file is applied again when its bytes change.
type file struct {
	name     string
	maxBytes int64

	stamp   stamp
	digest  [sha256.Size]byte // of the bytes that were last applied
	verdict error             // on those bytes
}

// look passes the file's text to apply, unless it has done so already and is not forced to. It returns what
// apply said to that text, so a file that was refused is not parsed again and again. Only a CRL from the
// future is tried again, whenever the stamp has run out.
func (f *file) look(isForced bool, apply func(text string) error) error {
	now := stampOf(f.name)
	if now.isSame(f.stamp) && !isForced {
		return f.verdict
	}
	text, digest, err := readRegular(f.name, f.maxBytes)
	if err != nil {
		f.stamp, f.digest = stamp{}, [sha256.Size]byte{}
		return err
	}
	if digest != f.digest || isForced || errors.Is(f.verdict, access.ErrEarly) {
		if f.digest, f.verdict = digest, apply(text); f.verdict != nil {
			f.verdict = fmt.Errorf("%s: %w", f.name, f.verdict)
		}
	}
	const large = 8 << 20
	if f.stamp = now; len(text) > large { // The next collection could be far off, and find several such texts.
		debug.FreeOSMemory()
	}
	return f.verdict
}

// readRegular reads a file that can be read again, and never waits for a pipe.
func readRegular(name string, maxBytes int64) (_ string, digest [sha256.Size]byte, _ error) {
	unreadable := func(err error) error {
		cause := cmp.Or(errors.Unwrap(err), err)
		return hint.Add(fmt.Errorf("%s: %w", name, cause), "check the name and the file's permissions")
	}
	f, err := os.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return "", digest, unreadable(err)
	}
	defer func() { _ = f.Close() }() // it was only read
	info, err := f.Stat()
	switch {
	case err != nil:
		return "", digest, unreadable(err)
	case !info.Mode().IsRegular():
		return "", digest, hint.New(name+": it is no regular file", "save the data in a file, and name that")
	case info.Size() > maxBytes:
		return "", digest, hint.Add(fmt.Errorf("%s: it has more than the limit of %d MiB", name, maxBytes>>20),
			"check that this is the right file; a CRL need not list the certificates that have expired")
	}
	var text strings.Builder
	text.Grow(int(info.Size()))
	hash := sha256.New()
	if _, err := io.Copy(io.MultiWriter(&text, hash), io.LimitReader(f, maxBytes)); err != nil {
		return "", digest, unreadable(err)
	}
	return text.String(), [sha256.Size]byte(hash.Sum(nil)), nil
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
// And on some systems a tool may put an old time back. So a stamp only counts for a settled file, and for a while.
const (
	settleTime = 2 * time.Second
	stampLife  = 10 * time.Minute
)

func (s stamp) isSame(earlier stamp) bool {
	if s.info == nil || earlier.info == nil || !os.SameFile(s.info, earlier.info) {
		return false
	}
	isAlike := s.info.Size() == earlier.info.Size() && s.info.ModTime().Equal(earlier.info.ModTime())
	isAlike = isAlike && changeTime(s.info).Equal(changeTime(earlier.info))
	wasSettled := earlier.taken.Sub(changeTime(earlier.info)).Abs() > settleTime
	return isAlike && wasSettled && s.taken.Sub(earlier.taken) < stampLife
}

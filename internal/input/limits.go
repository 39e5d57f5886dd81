package input

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
)

const (
	// maxBytes bounds one input, with all that is inside it, after decompression.
	maxBytes = 1 << 30
	// An input above smallBytes is checked against the limits before it is held.
	smallBytes = 16 << 20
)

var errTooLarge = hint.New("the input is larger than the limit of 1 GiB after decompression", "check that it is the right file, or split it")

// A budget counts the bytes of one input.
type budget struct{ spent uint64 }

func (b *budget) spend(n uint64) error {
	if n > maxBytes-b.spent {
		return errTooLarge
	}
	b.spent += n
	return nil
}

// readAll returns all of a file or a stream.
func (b *budget) readAll(in io.Reader) (string, error) {
	if f, ok := in.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			start, err := f.Seek(0, io.SeekCurrent) // standard input may be partly read
			if err != nil {
				return "", err
			}
			return b.readSized(io.NewSectionReader(f, start, max(0, info.Size()-start)))
		}
	}
	var head strings.Builder
	if _, err := io.Copy(&head, io.LimitReader(in, 4*smallBytes)); err != nil || head.Len() < 4*smallBytes {
		return head.String(), errors.Join(err, b.spend(uint64(head.Len())))
	}
	return b.spool(head.String(), in)
}

func (b *budget) readSized(in *io.SectionReader) (string, error) {
	if err := b.spend(uint64(in.Size())); err != nil {
		return "", err
	}
	if in.Size() > smallBytes {
		if _, err := io.Copy(&pathCounter{atLineStart: true}, io.NewSectionReader(in, 0, in.Size())); err != nil {
			return "", err
		}
	}
	return readString(in, in.Size())
}

func readString(in io.Reader, size int64) (string, error) {
	var text strings.Builder
	text.Grow(int(size))
	_, err := io.Copy(&text, in)
	return text.String(), err
}

// spool holds a long stream in a temporary file until its size is known.
func (b *budget) spool(head string, rest io.Reader) (string, error) {
	if strings.HasPrefix(head, zipMagic) {
		return "", errLongSecret
	}
	tmp, err := os.CreateTemp("", "registry-input-")
	if err != nil {
		return "", err
	}
	_ = os.Remove(tmp.Name()) // now where the system allows it, else below
	defer func() { _, _ = tmp.Close(), os.Remove(tmp.Name()) }()
	all := io.LimitReader(io.MultiReader(strings.NewReader(head), rest), maxBytes+1)
	size, err := io.CopyBuffer(io.MultiWriter(new(keyGuard), new(pathCounter), tmp), all, make([]byte, 1<<20))
	if err != nil {
		return "", err
	}
	return b.readSized(io.NewSectionReader(tmp, 0, size))
}

var errLongSecret = hint.New("a stream of over 64 MiB would be held on disk, and this one may have private keys", "give it as a file")

// A keyGuard fails before the body of a private key is written.
type keyGuard struct{ tail []byte }

func (g *keyGuard) Write(p []byte) (int, error) {
	seam := append(g.tail, p[:min(len(p), len(keyMarker))]...)
	if bytes.Contains(seam, []byte(keyMarker)) || bytes.Contains(p, []byte(keyMarker)) {
		return 0, errLongSecret
	}
	if len(p) > len(keyMarker) {
		seam = p
	}
	g.tail = bytes.Clone(seam[max(0, len(seam)-len(keyMarker)):])
	return len(p), nil
}

// A pathCounter fails once more lines or strings have begun with a slash than a
// set may have paths. It only makes refusal quick; file.keep is the exact check.
type pathCounter struct {
	count       int
	atLineStart bool
}

func (c *pathCounter) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	if c.atLineStart && p[0] == '/' {
		c.count++
	}
	c.count += bytes.Count(p, []byte("\n/")) + bytes.Count(p, []byte(`"/`))
	c.atLineStart = p[len(p)-1] == '\n'
	if c.count > pathset.MaxPaths {
		return 0, pathset.ErrTooManyPaths
	}
	return len(p), nil
}

// inflate returns all that a decompressor gives. Open is called a second time if
// that is much: the first pass only measures, so that a bomb costs no memory.
func (b *budget) inflate(open func() (io.ReadCloser, error)) (string, error) {
	in, err := open()
	if err != nil {
		return "", err
	}
	head, err := readString(io.LimitReader(in, smallBytes), 0)
	more := int64(0)
	if err == nil {
		more, err = io.Copy(io.Discard, io.LimitReader(in, maxBytes))
	}
	if err = errors.Join(err, b.spend(uint64(len(head))+uint64(more))); err != nil || more == 0 {
		return head, err
	}
	if in, err = open(); err != nil {
		return "", err
	}
	return readString(in, int64(len(head))+more)
}

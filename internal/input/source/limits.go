package source

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
)

const (
	// maxBytes bounds one input, with all that is inside it, after decompression.
	maxBytes = 1 << 30
	// SmallBytes is the size above which an input is checked against the limits before it is held.
	SmallBytes = 16 << 20
	// maxStreamBytes bounds an input of unknown size, such as a pipe. Reading one takes up to three times its size.
	maxStreamBytes = 256 << 20
)

// ErrTooLarge reports an input that is over its budget.
var ErrTooLarge = hint.New("the input is larger than the limit of 1 GiB after decompression",
	"check that it is the right file, or split it")

// A budget counts the bytes of one input.
type budget struct{ spent uint64 }

// Spend counts n more bytes, unless they are over the limit.
func (b *budget) Spend(n uint64) error {
	if n > maxBytes-b.spent {
		return ErrTooLarge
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
	return b.readStream(in)
}

func (b *budget) readSized(in *io.SectionReader) (string, error) {
	if err := b.Spend(uint64(in.Size())); err != nil {
		return "", err
	}
	if in.Size() > SmallBytes {
		if _, err := io.Copy(new(pathCounter), io.NewSectionReader(in, 0, in.Size())); err != nil {
			return "", err
		}
	}
	return ReadString(in, in.Size())
}

// ReadEntry returns all of a file in an archive or a directory, within the limits of one input.
func ReadEntry(files fs.FS, name string) (string, error) {
	in, err := files.Open(name)
	if err != nil {
		return "", err
	}
	defer func() { _ = in.Close() }()
	return new(budget).readAll(in)
}

// ReadString returns all of a stream, which is expected to have the given size.
func ReadString(in io.Reader, size int64) (string, error) {
	var text strings.Builder
	text.Grow(int(size))
	_, err := io.Copy(&text, in)
	return text.String(), err
}

// readStream reads input of unknown size. It holds the input in memory and never on disk, since the input
// may have private keys.
func (b *budget) readStream(in io.Reader) (string, error) {
	data, err := io.ReadAll(io.TeeReader(io.LimitReader(in, maxStreamBytes+1), new(pathCounter)))
	if err != nil {
		return "", err
	}
	if len(data) > maxStreamBytes {
		return "", hint.New("the stream is larger than the limit of 256 MiB",
			"give paths as a file, which may have 1 GiB; give requests one a line")
	}
	return string(data), b.Spend(uint64(len(data)))
}

// A pathCounter counts the lines that hold a slash, and the strings that start with a slash. It fails as
// soon as either count exceeds the number of paths that a set may have. So an input that is too large is
// refused early.
type pathCounter struct {
	lines, strings int
	isLineCounted  bool // the current line has had a slash
	last           byte
}

func (c *pathCounter) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	c.strings += bytes.Count(p, []byte(`"/`))
	if c.last == '"' && p[0] == '/' {
		c.strings++
	}
	c.last = p[len(p)-1]
	for rest := p; ; c.isLineCounted = !c.isLineCounted {
		next := byte('/')
		if c.isLineCounted {
			next = '\n'
		}
		at := bytes.IndexByte(rest, next)
		if at < 0 {
			break
		}
		rest = rest[at+1:]
		if !c.isLineCounted {
			c.lines++
		}
	}
	if max(c.lines, c.strings) > pathset.MaxPaths {
		return 0, pathset.ErrTooManyPaths
	}
	return len(p), nil
}

// Inflate returns everything that a decompressor gives. For a large result, open is called twice. The first
// pass only measures the size, so that a compression bomb costs no memory.
func (b *budget) Inflate(open func() (io.ReadCloser, error)) (string, error) {
	in, err := open()
	if err != nil {
		return "", err
	}
	head, err := ReadString(io.LimitReader(in, SmallBytes), 0)
	more := int64(0)
	if err == nil && len(head) == SmallBytes {
		more, err = io.Copy(new(pathCounter), io.LimitReader(in, maxBytes))
	}
	err = cmp.Or(err, b.Spend(uint64(len(head))+uint64(more)))
	if err != nil || more == 0 {
		return head, err
	}
	if in, err = open(); err != nil {
		return "", err
	}
	return ReadString(in, int64(len(head))+more)
}

// Gunzip inflates gzip data, within the budget.
func (f *File) Gunzip(data string) (string, error) {
	inside, err := f.Budget.Inflate(func() (io.ReadCloser, error) { return OpenGzip(strings.NewReader(data)) })
	if err != nil && hint.Of(err) == "" {
		return "", hint.Add(fmt.Errorf("the gzip data is damaged or cut short: %w", err), "fetch the file again")
	}
	return inside, err
}

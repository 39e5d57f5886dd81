// Package logs reads requests as people have them: the logs of web servers and of squid, JSON lines,
// and the errors of dnf, yum and librepo. It streams, so a log may have any size.
//
// A log is hostile text that holds tokens. No message quotes a line, and a Request has neither
// query nor credentials.
package logs

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

// sampleSize is the start of a file in which a log must have its first entry.
const sampleSize = 256 << 10

const gzipStart = "\x1f\x8b\x08"

// A File is a log, or else some other text, that is yet to be read.
type File struct {
	Name    string
	IsLog   bool
	IsEmpty bool          // whether it has nothing but blank lines
	Text    *bufio.Reader // after gzip

	closer io.Closer
}

// Open opens a file, or for "-" standard input, and looks at its start.
func Open(name string, stdin io.Reader) (*File, error) {
	f, in := &File{Name: "standard input", closer: io.NopCloser(nil)}, stdin
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, hint.Add(fmt.Errorf("%s: %w", name, errors.Unwrap(err)), "check the name; - reads standard input")
		}
		f.Name, f.closer, in = name, file, file
	}
	if err := f.start(in); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *File) start(in io.Reader) error {
	sample, err := f.sample(in)
	if err != nil {
		return f.errUnreadable(err)
	}
	var p parser
	if err := p.checkJSONLines(sample); err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	return eachLine(strings.NewReader(sample), func(line string, _ int) error {
		_, k := p.parse(line)
		f.IsLog = f.IsLog || k == request || k == noRequest
		return nil
	})
}

// sample sets f.Text, and returns how that starts, in UTF-8.
func (f *File) sample(in io.Reader) (string, error) {
	f.Text = bufio.NewReaderSize(in, sampleSize)
	if magic, _ := f.Text.Peek(2); string(magic) == gzipStart[:2] {
		unpacked, err := gzip.NewReader(f.Text)
		if err != nil {
			return "", err
		}
		f.Text = bufio.NewReaderSize(unpacked, sampleSize)
	}
	start, err := f.Text.Peek(sampleSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	text, err := io.ReadAll(decoded(bytes.NewReader(start), start))
	return string(text), err
}

// Close closes the file, but not standard input.
func (f *File) Close() error { return f.closer.Close() }

func (f *File) errUnreadable(err error) error {
	return hint.Add(fmt.Errorf("%s: it cannot be read to its end: %w", f.Name, err),
		"give one file, plain or gzipped; if it is damaged, fetch it again")
}

// decoded returns a text as UTF-8, if its start shows it to be UTF-16.
func decoded(text io.Reader, start []byte) io.Reader {
	if decoder := source.UTF16Decoder(string(start[:min(len(start), 4)])); decoder != nil {
		return decoder.Reader(text)
	}
	return text
}

// Counts say what became of a log's lines, the blank ones aside.
type Counts struct {
	Requests int
	Other    int // that hold no request
	Damaged  int // that are cut, binary or overlong, or an entry of a format that is not known

	FirstDamaged int // the number of the first damaged line, or zero
	Tunnels      int // sound entries without a path, which count in Other too
	Cut          int // messages whose URL was cut at a terminal's edge, which count in Damaged too
}

// Each calls take with every request, and stops at its first error.
func (f *File) Each(take func(Request) error) (c Counts, _ error) {
	var p parser
	var refusal error
	var withPaths int // of the lines of no known format
	start, _ := f.Text.Peek(4)
	err := eachLine(decoded(f.Text, start), func(line string, lost int) error {
		switch r, k := p.parse(line); {
		case k == request:
			c.Requests++
			refusal = take(r)
		case k == damaged && strings.Contains(line, gzipStart):
			refusal = hint.New(f.Name+": gzip data follows its text", "give each file a --requests of its own")
		case k == damaged || lost > 0:
			c.Damaged += max(1, lost)
		case k == otherText && somePath().MatchString(line):
			withPaths++
		case strings.TrimSpace(strings.TrimPrefix(line, "\ufeff")) != "":
			c.Other++
		}
		return refusal
	})
	c.Damaged += p.joinedEntries
	if c.Requests > p.clientErrors { // among a server's entries they may be requests, and among errors they are advice
		c.Damaged += withPaths
	} else {
		c.Other += withPaths
	}
	if err != nil && refusal == nil {
		return c, f.errUnreadable(err)
	}
	return c, refusal
}

var somePath = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`/\pL[^\s/]*/`) })

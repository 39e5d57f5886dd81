// Package logs reads requests as people have them. It finds four kinds of line by their shape, after any
// prefix: access lines, columns, JSON and messages. It streams, so a log may have any size.
//
// A log is hostile text that holds tokens. No message quotes a line, and a Request has neither
// query nor credentials.
package logs

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/transform"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// sampleSize is the start of a file in which a log must have its first entry.
const sampleSize = 256 << 10

// longSampleSize takes the place of sampleSize where the first line is longer than that.
const longSampleSize = 16 << 20

// A File is a log, or else some other text, that is yet to be read.
type File struct {
	Name    string
	IsLog   bool
	IsEmpty bool          // whether it has nothing but blank lines
	Text    *bufio.Reader // after gzip

	closer  io.Closer
	hasHole bool          // whether NULs were skipped at its start
	columns statusColumns // as its first lines show them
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
	if command := f.kind().Unpacker; command != "" {
		return hint.New(f.Name+": it is compressed with "+command+", and only gzip is read",
			"unpack it, or pipe it: "+command+" -dc FILE | registry ... --requests -")
	}
	var p parser
	if err := p.checkJSONLines(sample); err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	f.IsEmpty = len(sample) < sampleSize/2 && isBlank(sample)
	f.IsLog = f.hasHole
	number := 0
	err = eachLine(strings.NewReader(sample), func(line string, _ int) error {
		number++
		if f.IsLog && number > linesSampled {
			return nil
		}
		_, k := p.parse(line)
		f.IsLog = f.IsLog || k != otherText && k != damaged || k == otherText && loggedLine().MatchString(line)
		return nil
	})
	f.columns = p.statusColumns
	return err
}

// linesSampled are read ahead, so that the first lines of a log are judged by what the later lines show.
const linesSampled = 200

// loggedLine matches a line that starts with a time and a level.
var loggedLine = pattern(`^(?:[\w.-]+ +\| )?(?:\[?` + isoStamp + `[^\]/]{0,6}\]?|\[\w{3} \w{3} [\d :.]+\]) +` +
	`(?:\[[\w:]+\]|[A-Z]{4,8} )`)

func isBlank(text string) bool { return strings.TrimSpace(strings.TrimPrefix(text, "\ufeff")) == "" }

// skipHole skips the NULs that a log starts with if it was truncated while a server wrote to it.
func (f *File) skipHole() {
	if start, _ := f.Text.Peek(4); string(start) != "\x00\x00\x00\x00" { // UTF-16 has fewer
		return
	}
	f.hasHole = true
	for {
		start, _ := f.Text.Peek(sampleSize) // the next read meets any error again
		if n, _ := f.Text.Discard(len(start) - len(bytes.TrimLeft(start, "\x00"))); n < sampleSize {
			return
		}
	}
}

// kind says what the unread part of the file starts as.
func (f *File) kind() *source.Kind {
	start, _ := f.Text.Peek(source.KindBytes) // the next read meets any error again
	return source.KindOf(string(start))
}

// sample sets f.Text, and returns how that starts, in UTF-8.
func (f *File) sample(in io.Reader) (string, error) {
	f.Text = bufio.NewReaderSize(in, sampleSize)
	if f.kind() == source.Gzip {
		unpacked, err := source.OpenGzip(f.Text)
		if err != nil {
			return "", err
		}
		f.Text = bufio.NewReaderSize(unpacked, sampleSize)
	}
	f.skipHole()
	start, err := f.Text.Peek(sampleSize)
	if err == nil && !bytes.ContainsAny(start[:sampleSize/2], "\r\n") {
		f.Text = bufio.NewReaderSize(f.Text, longSampleSize)
		start, err = f.Text.Peek(longSampleSize)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	text, err := io.ReadAll(decoded(bytes.NewReader(start)))
	return string(text), err
}

// Close closes the file, but not standard input.
func (f *File) Close() error { return f.closer.Close() }

func (f *File) errUnreadable(err error) error {
	return hint.Add(fmt.Errorf("%s: it cannot be read to its end: %w", f.Name, err),
		"give one file, plain or gzipped; if it is damaged, fetch it again")
}

// decoded returns a log as UTF-8. Bytes that are not UTF-8 stay as they are, since any client can put such
// bytes in a server's log.
func decoded(text io.Reader) io.Reader { return transform.NewReader(text, source.Decoder()) }

// Counts say what became of a log's lines, the blank ones aside.
type Counts struct {
	Requests int
	Other    int // that hold no request
	Damaged  int // that are cut, binary or overlong, or an entry of a format that is not known

	FirstDamaged int // the number of the first damaged line, or zero
	Tunnels      int // sound entries without a path, which count in Other too
	Cut          int // messages whose URL was cut at a terminal's edge, which count in Damaged too
}

// A tally counts lines as they are read.
type tally struct {
	Counts
	line    int
	entries int // the requests that are not from messages
	// Lines of no known kind that hold a path may be requests among a server's entries, and are advice among messages.
	withPaths, firstWithPath int
}

func (t *tally) addDamaged(n int) {
	t.Damaged += n
	t.FirstDamaged = cmp.Or(t.FirstDamaged, t.line)
}

func (t *tally) add(k kind, line string) {
	switch {
	case k == request:
		t.entries++
	case k == message:
	case k == noRequest:
		t.Tunnels++
		t.Other++
	case k == cutShort:
		t.Cut++
		t.addDamaged(1)
	case k == damaged:
		t.addDamaged(1)
	case k == otherText && somePath().MatchString(line):
		t.withPaths++
		t.firstWithPath = cmp.Or(t.firstWithPath, t.line)
	case !isBlank(line):
		t.Other++
	}
}

func (t *tally) total() Counts {
	c := t.Counts
	if t.entries == 0 || t.withPaths == 0 {
		c.Other += t.withPaths
		return c
	}
	c.Damaged += t.withPaths
	c.FirstDamaged = min(cmp.Or(c.FirstDamaged, t.firstWithPath), t.firstWithPath)
	return c
}

// Each calls take with every request, and stops at its first error.
func (f *File) Each(take func(Request) error) (Counts, error) {
	p := parser{statusColumns: f.columns}
	var t tally
	var refusal error
	give := func(requests ...Request) {
		for i := 0; i < len(requests) && refusal == nil; i++ {
			t.Requests++
			requests[i].Client = unmapped(requests[i].Client)
			refusal = take(requests[i])
		}
	}
	if f.hasHole {
		t.Other++
	}
	err := eachLine(decoded(f.Text), func(line string, lost int) error {
		t.line++
		r, k := p.parse(line)
		t.add(k, line)
		if lost += p.joinedEntries; lost > 0 {
			t.addDamaged(lost)
		}
		if k == request {
			give(r)
		}
		if k == damaged && strings.Contains(line, source.GzipStart) {
			refusal = hint.New(f.Name+": gzip data follows its text", "give each file a --requests of its own")
		}
		give(p.told...)
		p.told, p.joinedEntries = p.told[:0], 0
		return refusal
	})
	if err != nil && refusal == nil {
		return t.total(), f.errUnreadable(err)
	}
	give(p.begun...)
	return t.total(), refusal
}

var somePath = pattern(`/\pL[^\s/]*/`)

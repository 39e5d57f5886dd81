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
	"unicode/utf8"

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
	Sample  string        // how the text starts, in UTF-8

	// IsKnown, if it is set, chooses the paths that count as served requests in a line that is not understood.
	IsKnown func(path string) bool

	closer  io.Closer
	hasHole bool // whether NULs were skipped at its start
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
	if name := f.kind().Name; name != "" {
		what := cmp.Or(source.SeemsToBe(sample), name+"; give a log as text, plain or gzipped once")
		return hint.New(f.Name+": this is not a format that holds requests", "it looks like "+what)
	}
	var p parser
	if err := p.checkJSONLines(sample); err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	f.IsEmpty = len(sample) < sampleSize/2 && isBlank(sample)
	f.Sample, f.IsLog = strings.TrimLeft(sample, "\ufeff"), f.hasHole
	return eachLine(strings.NewReader(sample), func(line string, part portion) error {
		if !f.IsLog && part == wholeLine {
			_, k := p.parse(line)
			isComment := k == message && strings.HasPrefix(source.Trim(line), "#")
			f.IsLog = k != otherText && k != damaged && !isComment || k == otherText && loggedLine().MatchString(line)
		}
		return nil
	})
}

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
	text, err := io.ReadAll(transform.NewReader(bytes.NewReader(start), source.Decoder()))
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
func decoded(text *bufio.Reader) io.Reader {
	if first, _ := text.Peek(1); len(first) == 1 && first[0] < utf8.RuneSelf {
		return text // it has no byte-order mark, so the decoder would only copy it
	}
	return transform.NewReader(text, source.Decoder())
}

// Counts say what became of a log's lines, the blank ones aside.
type Counts struct {
	Requests int
	Other    int // that hold no request
	Damaged  int // that are cut, binary or overlong, or an entry of a format that is not known

	FirstDamaged int // the number of the first damaged line, or zero
	Tunnels      int // sound entries without a path, which count in Other too
	Cut          int // messages whose URL was cut short, which count in Damaged too
	Recovered    int // damaged lines with a path that File.IsKnown chose
}

// A tally counts lines as they are read.
type tally struct {
	Counts
	line    int
	entries int // the requests that are not from messages
	// Lines of no known kind that hold a path may be requests among a server's entries, and are advice among messages.
	withPaths, firstWithPath int
	overlongEntries          int // in the pieces of the present line
}

func (t *tally) addDamaged(n int) {
	t.Damaged += n
	t.FirstDamaged = cmp.Or(t.FirstDamaged, t.line)
}

// addPiece counts an overlong line, once its last piece has come, as the entries that were lost with it.
func (t *tally) addPiece(text string, part portion) {
	t.overlongEntries += strings.Count(text, protocol)
	if part == lastPiece {
		t.line++
		t.addDamaged(max(1, t.overlongEntries))
		t.overlongEntries = 0
	}
}

func (t *tally) add(k kind, line string) {
	t.line++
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
	r := reader{file: f, take: take, isUTF16: startsAsUTF16(f.Text)}
	if f.hasHole {
		r.Other++
	}
	err := eachLine(decoded(f.Text), r.readLine)
	if err != nil && r.refusal == nil {
		return r.total(), f.errUnreadable(err)
	}
	r.give(r.begun...)
	return r.total(), r.refusal
}

// EachLine calls take with every line of a file that is no log, and stops at its first error.
func (f *File) EachLine(take func(number int, line string) error) error {
	var number int
	var refusal error
	err := eachLine(decoded(f.Text), func(line string, part portion) error {
		if number++; part == wholeLine {
			refusal = take(number, line)
		} else {
			refusal = hint.New(fmt.Sprintf("%s: line %d is longer than the limit of 64 KiB", f.Name, number),
				"give one path or URL a line")
		}
		return refusal
	})
	if err != nil && refusal == nil {
		return f.errUnreadable(err)
	}
	return refusal
}

// A reader is a log while it is read.
type reader struct {
	parser
	tally
	file    *File
	isUTF16 bool
	take    func(Request) error
	refusal error // the first error of take, or of the text
}

func (r *reader) readLine(line string, part portion) error {
	if r.isUTF16 && hidesUTF8(line) || hidesUTF16(line) {
		r.refusal = hint.New(fmt.Sprintf("%s: line %d: the log mixes UTF-8 and UTF-16", r.file.Name, r.line+1),
			"give each of the files that were joined a --requests of its own")
		return r.refusal
	}
	if part != wholeLine {
		r.addPiece(line, part)
		r.giveKnownPaths(line)
		return r.refusal
	}
	entry, k := r.parse(line)
	if k == otherText {
		k = r.listedRequest(line)
	}
	r.add(k, line)
	switch {
	case k == request:
		r.give(entry)
		if entry.Path == "/" && line[0] == '{' { // Its URL may be only the host, with the path in an unknown field.
			r.giveKnownPaths(line)
		}
	case k == damaged && strings.Contains(line, source.GzipStart):
		r.refusal = hint.New(r.file.Name+": gzip data follows its text", "give each file a --requests of its own")
	case k == damaged, k == otherText:
		if r.giveKnownPaths(line) {
			r.Recovered++
		}
	case k == remark, k == noRequest: // which may be an entry whose columns have an unknown order
		if r.file.IsKnown != nil && showsSuccess(line) {
			r.giveKnownPaths(line)
		}
	}
	if r.joinedEntries > 0 {
		r.addDamaged(r.joinedEntries)
		r.giveKnownPaths(line[strings.Index(line, protocol)+1:]) // after the first entry's request
	}
	r.give(r.told...)
	r.told, r.joinedEntries = r.told[:0], 0
	return r.refusal
}

func (r *reader) give(requests ...Request) {
	for i := 0; i < len(requests) && r.refusal == nil; i++ {
		r.Requests++
		requests[i].Client = unmapped(requests[i].Client)
		r.refusal = r.take(requests[i])
	}
}

// giveKnownPaths gives each path of a line that the file's IsKnown chooses, and reports whether there was one.
func (r *reader) giveKnownPaths(line string) (found bool) {
	if r.file.IsKnown == nil {
		return false
	}
	for request := range pathsIn(line) {
		if r.refusal == nil && r.file.IsKnown(request.Path) {
			request.IsUnsure, found = true, true
			r.refusal = r.take(request)
		}
	}
	return found
}

var somePath = pattern(`/\pL[^\s/]*/`)

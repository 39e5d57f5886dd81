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
	"strings"

	"github.com/klauspost/compress/gzip"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

const (
	maxLine    = 64 << 10
	sampleSize = 256 << 10 // in which a log must have its first entry
)

// A File is a log, or else some other text, that is yet to be read.
type File struct {
	Name  string
	IsLog bool
	Text  *bufio.Reader // after gzip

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
	return eachLine(strings.NewReader(sample), func(line string, _ bool) error {
		_, k := p.parse(line)
		f.IsLog = f.IsLog || k == request || k == noRequest
		return nil
	})
}

// sample sets f.Text, and returns how that starts, in UTF-8.
func (f *File) sample(in io.Reader) (string, error) {
	f.Text = bufio.NewReaderSize(in, sampleSize)
	if magic, _ := f.Text.Peek(2); string(magic) == "\x1f\x8b" {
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
}

// Each calls take with every request, and stops at its first error.
func (f *File) Each(take func(Request) error) (c Counts, _ error) {
	var p parser
	var refusal error
	start, _ := f.Text.Peek(4)
	err := eachLine(decoded(f.Text, start), func(line string, isWhole bool) error {
		switch r, k := p.parse(line); {
		case !isWhole || k == damaged:
			c.Damaged++
		case k == request:
			c.Requests++
			refusal = take(r)
		case strings.TrimSpace(strings.TrimPrefix(line, "\ufeff")) != "":
			c.Other++
		}
		return refusal
	})
	if err != nil && refusal == nil {
		return c, f.errUnreadable(err)
	}
	return c, refusal
}

// eachLine cuts a text at each line feed and carriage return. Of an overlong line it gives nothing.
func eachLine(text io.Reader, take func(line string, isWhole bool) error) error {
	buffer := make([]byte, 4*maxLine)
	var start string // of the line that is not yet ended
	isOverlong := false
	for {
		n, readErr := fill(text, buffer)
		chunk := string(buffer[:n])
		if strings.IndexByte(chunk, '\r') >= 0 {
			chunk = strings.ReplaceAll(chunk, "\r", "\n")
		}
		if errors.Is(readErr, io.EOF) {
			chunk += "\n"
		}
		for {
			line, rest, isEnded := strings.Cut(chunk, "\n")
			if line = start + line; len(line) > maxLine || isOverlong {
				line, isOverlong = "", true
			}
			if !isEnded {
				start = line
				break
			}
			if err := take(line, !isOverlong); err != nil {
				return err
			}
			chunk, start, isOverlong = rest, "", false
		}
		if errors.Is(readErr, io.EOF) {
			return nil
		}
		if readErr != nil {
			return readErr
		}
	}
}

// fill is like io.ReadFull, but leaves io.ErrUnexpectedEOF to mean a gzip that is cut short.
func fill(r io.Reader, buffer []byte) (n int, err error) {
	for n < len(buffer) && err == nil {
		var more int
		more, err = r.Read(buffer[n:])
		n += more
	}
	return n, err
}

package logs

import (
	"bufio"
	"bytes"
	"io"
)

const maxLine = 64 << 10

// protocol occurs once in each entry of a server's log. So its count in a line tells how many entries have
// run together.
const protocol = " HTTP/"

// eachLine calls take with each line of a text. In place of an overlong line it gives an empty line, and
// the number of entries that were lost with the overlong line.
func eachLine(text io.Reader, take func(line string, lost int) error) error {
	var overlong overlongLine
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 2*maxLine), 2*maxLine)
	scanner.Split(overlong.split)
	for scanner.Scan() {
		line, lost := scanner.Text(), 0
		if overlong.isBegun || len(line) > maxLine {
			line, lost = "", max(1, overlong.entries+bytes.Count(scanner.Bytes(), []byte(protocol)))
			overlong = overlongLine{}
		}
		if err := take(line, lost); err != nil {
			return err
		}
	}
	return scanner.Err()
}

// An overlongLine describes the dropped start of a line that is too long to hold.
type overlongLine struct {
	isBegun bool
	entries int
}

// split is [bufio.ScanLines] with two changes. A carriage return alone ends a line too, as it does after a
// progress bar. And the start of an overlong line is dropped, where a Scanner would give up.
func (o *overlongLine) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	advance, line, err = bufio.ScanLines(data, atEOF)
	searched := line
	if line == nil {
		searched = bytes.TrimSuffix(data, []byte("\r")) // a line feed may yet follow
	}
	if at := bytes.IndexByte(searched, '\r'); at >= 0 {
		return at + 1, data[:at], nil
	}
	if line == nil && len(searched) > maxLine {
		o.isBegun = true
		o.entries += bytes.Count(data, []byte(protocol))
		return len(data) - (len(protocol) - 1), nil, nil // what is kept may be the start of a protocol
	}
	return advance, line, err
}

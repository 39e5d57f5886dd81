package logs

import (
	"errors"
	"io"
	"strings"
)

const maxLine = 64 << 10

// protocol occurs once in each entry of a server's log. So its count in a line tells how many entries have
// run together.
const protocol = " HTTP/"

// eachLine cuts a text at each line feed and carriage return. In place of an overlong line it
// gives how many lines that may have been.
func eachLine(text io.Reader, take func(line string, lost int) error) error {
	buffer := make([]byte, 4*maxLine)
	var start string // of the line that is not yet ended
	isOverlong, entries, endedInReturn := false, 0, false
	for {
		n, readErr := fill(text, buffer)
		chunk := string(buffer[:n])
		if endedInReturn {
			chunk = strings.TrimPrefix(chunk, "\n")
		}
		endedInReturn = strings.HasSuffix(chunk, "\r")
		if strings.IndexByte(chunk, '\r') >= 0 {
			chunk = strings.ReplaceAll(strings.ReplaceAll(chunk, "\r\n", "\n"), "\r", "\n")
		}
		if errors.Is(readErr, io.EOF) {
			chunk += "\n"
		}
		for {
			line, rest, isEnded := strings.Cut(chunk, "\n")
			if line = start + line; len(line) > maxLine || isOverlong {
				line, isOverlong, entries = "", true, entries+strings.Count(line, protocol)
			}
			if !isEnded {
				start = line
				break
			}
			if isOverlong {
				entries = max(1, entries)
			}
			if err := take(line, entries); err != nil {
				return err
			}
			chunk, start, isOverlong, entries = rest, "", false, 0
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

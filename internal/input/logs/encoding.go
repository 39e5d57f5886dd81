package logs

import (
	"bufio"
	"strings"
)

// This file recognises logs of different encodings that were joined into one file.

func startsAsUTF16(text *bufio.Reader) bool {
	mark, _ := text.Peek(2) // the next read meets any error again
	return string(mark) == "\xff\xfe" || string(mark) == "\xfe\xff"
}

var widePath = pattern(`/\x00(?:[!-~]\x00){2}`)

// hidesUTF16 reports whether a line that was read as UTF-8 has a path in UTF-16.
func hidesUTF16(line string) bool {
	return strings.IndexByte(line, 0) >= 0 && widePath().MatchString(line)
}

// hidesUTF8 reports whether a line that was read as UTF-16 has a path in UTF-8. Such a path gives a run of
// characters that each consist of two ASCII bytes, with slashes among those bytes.
func hidesUTF8(line string) bool {
	const minRun, minSlashes = 4, 2
	isText := func(b rune) bool { return ' ' <= b && b <= '~' || b == '\t' || b == '\r' || b == '\n' }
	run, slashes := 0, 0
	for _, r := range line {
		high, low := r>>8, r&0xff
		if !isText(high) || !isText(low) {
			run, slashes = 0, 0
			continue
		}
		if high == '/' || low == '/' {
			slashes++
		}
		if run++; run >= minRun && slashes >= minSlashes {
			return true
		}
	}
	return false
}

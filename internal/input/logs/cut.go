package logs

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
)

const maxLine = 64 << 10

// blockSize is how much text shares one string, so that a line costs no allocation of its own.
const blockSize = 16 << 10

// protocol occurs once in each entry of a server's log. So its count in a line tells how many entries have
// run together.
const protocol = " HTTP/"

// colourCode matches what grep and journalctl put around a part of a line to colour it.
var colourCode = pattern("\x1b\\[[0-9;]*[mK]")

// A portion says how much of a line some text is.
type portion int

const (
	wholeLine portion = iota
	piece             // of a line that is longer than maxLine
	lastPiece
)

// eachLine calls take with each line of a text, and with an overlong line piece by piece. A carriage return
// alone ends a line too, as it does after a progress bar. Colours are dropped.
func eachLine(text io.Reader, take func(line string, p portion) error) error {
	in := bufio.NewReaderSize(text, 2*maxLine)
	for last := wholeLine; ; {
		block, endsLine, err := nextBlock(in)
		if err != nil || block == "" {
			return err
		}
		if strings.IndexByte(block, '\r') >= 0 {
			block = strings.ReplaceAll(strings.ReplaceAll(block, "\r\n", "\n"), "\r", "\n")
		}
		if strings.IndexByte(block, '\x1b') >= 0 {
			block = colourCode().ReplaceAllString(block, "")
		}
		for line := range strings.Lines(block) {
			line = strings.TrimSuffix(line, "\n")
			switch {
			case !endsLine:
				last = piece
			case last == piece || len(line) > maxLine:
				last = lastPiece
			default:
				last = wholeLine
			}
			if err := take(line, last); err != nil {
				return err
			}
		}
	}
}

// nextBlock returns some whole lines, or else a piece of an overlong line. At the end of the text it returns "".
func nextBlock(in *bufio.Reader) (block string, endsLine bool, _ error) {
	var data []byte
	var end int
	for _, size := range []int{blockSize, 2 * maxLine} {
		var err error
		if data, err = in.Peek(size); errors.Is(err, io.EOF) {
			block = string(data)
			_, err = in.Discard(len(data))
			return block, true, err
		}
		if err != nil {
			return "", false, err
		}
		data = bytes.TrimSuffix(data, []byte("\r")) // a line feed may yet follow
		if end = bytes.LastIndexAny(data, "\r\n") + 1; end > 0 {
			break
		}
	}
	endsLine = end > 0
	if !endsLine {
		if end = bytes.LastIndexAny(data, ` "`); end <= 0 { // a cut between words leaves each path whole
			end = len(data) - 1 // which leaves something for the last piece
		}
	}
	block = string(data[:end])
	_, err := in.Discard(end)
	return block, endsLine, err
}

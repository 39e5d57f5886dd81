package source

import (
	"errors"
	"fmt"
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"example.com/registry/internal/hint"
)

const bom = "\ufeff"

// Decoder turns UTF-16 that starts with a byte-order mark into UTF-8. It leaves the bytes of other text as they are,
// but for a byte-order mark.
func Decoder() transform.Transformer { return xunicode.BOMOverride(transform.Nop) }

// DecodeText returns data as UTF-8 with LF line ends, no byte-order mark and no NUL. The data must be UTF-8,
// or UTF-16 with a byte-order mark.
func (f *File) DecodeText(data string) (string, error) {
	text, isUTF8 := data, utf8.ValidString(data)
	if !isUTF8 { // UTF-8 needs no second copy in memory
		var err error
		if text, _, err = transform.String(Decoder(), data); err != nil {
			return "", err
		}
	}
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	text = strings.TrimSuffix(text, "\x1a") // DOS's end of file
	if at := strings.IndexByte(text, 0); at >= 0 {
		err := fmt.Errorf("%w: the control character U+0000 at offset %d", ErrBinary, at)
		return "", f.ErrorAt(LineAt(text, at), hint.Add(err,
			"give a list of paths, a blob, a certificate or a manifest; if this is text, save the file as UTF-8"))
	}
	if !isUTF8 {
		if at := strings.IndexRune(text, utf8.RuneError); at >= 0 {
			return "", f.ErrorAt(LineAt(text, at), ErrEncoding)
		}
	}
	return strings.TrimLeft(text, bom), nil
}

// ErrBinary reports a NUL where text was expected.
var ErrBinary = errors.New("binary data in no known format")

// ErrEncoding reports text in an encoding that is not read.
var ErrEncoding = hint.New("the text is not valid UTF-8, or UTF-16 with a byte-order mark",
	"save the file as UTF-8, or convert it from its encoding, as in: iconv -f WINDOWS-1252 -t UTF-8 FILE")

// IsControl reports whether r has no place in a text file.
func IsControl(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0x7f }

// LineAt returns the number of the line at an offset.
func LineAt(text string, offset int) int {
	return 1 + strings.Count(text[:min(offset, len(text))], "\n")
}

// A Snippet is a piece of text and the number of its line.
type Snippet struct {
	Line int
	Text string
}

// Lines yields each line with its number.
func Lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for number := 1; text != ""; number++ {
			end := strings.IndexByte(text, '\n')
			if end < 0 {
				end = len(text)
			}
			if !yield(number, text[:end]) {
				return
			}
			text = text[min(end+1, len(text)):]
		}
	}
}

// Trim removes padding, with the invisible kinds that pasting leaves behind.
func Trim(s string) string {
	return strings.TrimFunc(s, func(r rune) bool {
		return r == ' ' || r == '\t' || r == '\n' || r == 0x200b || r == 0xfeff || r >= 0xa0 && unicode.Is(unicode.Zs, r)
	})
}

// Unquote removes one pair of quotes around s.
func Unquote(s string) string {
	for _, pair := range [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}} {
		if rest, ok := strings.CutPrefix(s, pair[0]); ok {
			if inside, ok := strings.CutSuffix(rest, pair[1]); ok {
				return strings.ReplaceAll(inside, `""`, `"`)
			}
		}
	}
	return s
}

// SampleBytes is how much of a text most of detection looks at.
const SampleBytes = 16 << 10

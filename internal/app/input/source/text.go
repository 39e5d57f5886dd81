package source

import (
	"fmt"
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	xunicode "golang.org/x/text/encoding/unicode"

	"example.com/registry/internal/base/hint"
)

const bom = "\ufeff"

// DecodeText returns data as UTF-8 with LF line ends, no byte-order mark and no NUL.
func (f *File) DecodeText(data string) (string, error) {
	text, err := decodeUTF16(data)
	if err != nil {
		return "", err
	}
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	text = strings.TrimSuffix(text, "\x1a") // DOS's end of file
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", f.errBinary(text, at)
	}
	if !utf8.ValidString(text) {
		return f.decodeWindows1252(text)
	}
	return strings.TrimLeft(text, bom), nil
}

func (f *File) errBinary(text string, at int) error {
	err := fmt.Errorf("binary data in no known format: the control character %U at offset %d", text[at], at)
	return f.ErrorAt(LineAt(text, at), hint.Add(err, "give a list of paths, a blob, a certificate or a manifest"))
}

// UTF16Decoder returns one for a text that starts as UTF-16 does, and else nil.
func UTF16Decoder(start string) *encoding.Decoder {
	var zeros [4]bool
	for i := range min(len(start), len(zeros)) {
		zeros[i] = start[i] == 0
	}
	switch {
	case strings.HasPrefix(start, "\xff\xfe"), zeros == [4]bool{false, true, false, true}:
		return xunicode.UTF16(xunicode.LittleEndian, xunicode.IgnoreBOM).NewDecoder()
	case strings.HasPrefix(start, "\xfe\xff"), zeros == [4]bool{true, false, true, false}:
		return xunicode.UTF16(xunicode.BigEndian, xunicode.IgnoreBOM).NewDecoder()
	}
	return nil
}

func decodeUTF16(data string) (string, error) {
	decoder := UTF16Decoder(data)
	if decoder == nil {
		return data, nil
	}
	if len(data)%2 != 0 {
		return "", hint.Add(fmt.Errorf("the UTF-16 text is cut short at offset %d", len(data)), "save the file as UTF-8")
	}
	return decoder.String(data)
}

// decodeWindows1252 reads text that is not UTF-8, unless it is more likely to be
// binary or damaged UTF-8: it has some valid UTF-8, or bytes that Windows-1252
// leaves undefined or all but never uses.
func (f *File) decodeWindows1252(text string) (string, error) {
	if at := strings.IndexFunc(text, IsControl); at >= 0 {
		return "", f.errBinary(text, at)
	}
	first := strings.IndexRune(text, utf8.RuneError)
	for at, r := range text {
		isValidUTF8 := r >= utf8.RuneSelf && r != utf8.RuneError
		isUnlikely := strings.IndexByte("\x81\x8d\x8f\x90\x9d\xfe\xff", text[at]) >= 0
		if isValidUTF8 || isUnlikely {
			err := fmt.Errorf("invalid UTF-8 (byte %#x), and not Windows-1252 either", text[first])
			return "", f.ErrorAt(LineAt(text, first), hint.Add(err, "save the file as UTF-8"))
		}
	}
	f.NoteAt(LineAt(text, first), "not UTF-8, so read as Windows-1252; if that is wrong, save the file as UTF-8")
	return charmap.Windows1252.NewDecoder().String(text)
}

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

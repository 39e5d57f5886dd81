package input

import (
	"encoding/binary"
	"fmt"
	"iter"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"example.com/registry/internal/base/hint"
)

const bom = "\ufeff"

// decodeText returns data as UTF-8 with LF line ends, no byte-order mark and no NUL.
func (f *file) decodeText(data string) (text string, err error) {
	for magic, what := range map[string]string{
		"\x1f\x8b":            "gzip data; unpack it first, as in: zcat FILE | registry ... -",
		"SQLite format 3\x00": "a SQLite database; name a registry with --db",
		"\x89RGSTB":           "a bundle; read it with --db, or with 'registry pull'",
		"\xd0\xcf\x11\xe0":    "an Office document; save it as CSV",
		"\xff\xfe\x00\x00":    "UTF-32 text; save it as UTF-8",
		"\x00\x00\xfe\xff":    "UTF-32 text; save it as UTF-8",
	} {
		if strings.HasPrefix(data, magic) {
			return "", hint.New("this is not a format that holds paths", "it looks like "+what)
		}
	}
	if text = data; utf16Order(data) != nil {
		if text, err = decodeUTF16(data); err != nil {
			return "", err
		}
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

func (f *file) errBinary(text string, at int) error {
	return f.errorAt(lineAt(text, at), hint.Add(fmt.Errorf("binary data in no known format: the control character %U at offset %d", text[at], at),
		"give a list of paths, a blob, a certificate or a manifest"))
}

// utf16Order recognises UTF-16 by its mark, or by two ASCII characters.
func utf16Order(data string) binary.ByteOrder {
	switch {
	case strings.HasPrefix(data, "\xff\xfe"), len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		return binary.LittleEndian
	case strings.HasPrefix(data, "\xfe\xff"), len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return binary.BigEndian
	}
	return nil
}

// decodeUTF16 leaves U+FFFD for a broken pair, which no path may hold.
func decodeUTF16(data string) (string, error) {
	if len(data)%2 != 0 {
		return "", hint.Add(fmt.Errorf("the UTF-16 text is cut short at offset %d", len(data)), "save the file again, as UTF-8")
	}
	units := make([]uint16, len(data)/2)
	_, err := binary.Decode([]byte(data), utf16Order(data), units)
	return string(utf16.Decode(units)), err
}

// decodeWindows1252 reads text that is not UTF-8, unless it is more likely to be
// binary or damaged UTF-8: it has some valid UTF-8, or bytes that Windows-1252
// leaves undefined or all but never uses.
func (f *file) decodeWindows1252(text string) (string, error) {
	if at := strings.IndexFunc(text, isControl); at >= 0 {
		return "", f.errBinary(text, at)
	}
	first, doubtful := strings.IndexRune(text, utf8.RuneError), false
	for at, r := range text {
		doubtful = doubtful || r >= utf8.RuneSelf && (r != utf8.RuneError || strings.IndexByte("\x81\x8d\x8f\x90\x9d\xfe\xff", text[at]) >= 0)
	}
	if doubtful {
		return "", f.errorAt(lineAt(text, first), hint.Add(fmt.Errorf("invalid UTF-8 (byte %#x), and not Windows-1252 either", text[first]), "save the file as UTF-8"))
	}
	f.noteAt(lineAt(text, first), "not UTF-8, so read as Windows-1252; if that is wrong, save the file as UTF-8")
	return charmap.Windows1252.NewDecoder().String(text)
}

func isControl(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0x7f }

func lineAt(text string, offset int) int {
	return 1 + strings.Count(text[:min(offset, len(text))], "\n")
}

// A numbered is a piece of text and its line.
type numbered struct {
	number int
	text   string
}

// lines yields each line with its number.
func lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for number := 1; text != ""; number++ {
			var line string
			if line, text, _ = strings.Cut(text, "\n"); !yield(number, line) {
				return
			}
		}
	}
}

// trim removes padding, with the invisible kinds that pasting leaves behind.
func trim(s string) string {
	return strings.TrimFunc(s, func(r rune) bool {
		return r == ' ' || r == '\t' || r == '\n' || r == 0x200b || r == 0xfeff || r >= 0xa0 && unicode.Is(unicode.Zs, r)
	})
}

// unquote removes one pair of quotes around s.
func unquote(s string) string {
	for _, pair := range [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}} {
		if rest, ok := strings.CutPrefix(s, pair[0]); ok {
			if inside, ok := strings.CutSuffix(rest, pair[1]); ok {
				return strings.ReplaceAll(inside, `""`, `"`)
			}
		}
	}
	return s
}

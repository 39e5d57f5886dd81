package source

import (
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// A Kind is a kind of file that its first bytes give away.
type Kind struct {
	Name     string // such as "xz data"
	Unpacker string // the command that unpacks such a file, if users are told to run one

	matches  func(data string) bool
	advice   string // what to do with such a file that was given by mistake, if no command unpacks it
	isSealed bool   // whether it is a container that is never looked into
}

// GzipStart is the magic number of gzip, and then the number of its only method of compression.
const GzipStart = "\x1f\x8b\x08"

// The kinds of file that can be opened.
var (
	Gzip      = &Kind{Name: "gzip data", matches: startsWith(GzipStart[:2])}
	Zip       = &Kind{Name: "a zip archive", matches: startsWith(zipStart)}
	bzip2Data = &Kind{Name: "bzip2 data", matches: isBzip2, Unpacker: "bzip2"}
)

var (
	otherKind = new(Kind)

	kinds = []*Kind{
		Gzip, Zip, bzip2Data,

		{Name: "xz data", matches: startsWith("\xfd7zXZ"), isSealed: true, Unpacker: "xz"},
		{Name: "zstd data", matches: startsWith("\x28\xb5\x2f\xfd", "\x50\x2a\x4d\x18"), isSealed: true, Unpacker: "zstd"},
		{Name: "lz4 data", matches: startsWith("\x04\x22\x4d\x18", "\x02\x21\x4c\x18"), isSealed: true, Unpacker: "lz4"},
		{Name: "lzma data", matches: startsWith("\x5d\x00\x00"), isSealed: true},
		{Name: "lzip data", matches: startsWith("LZIP\x01"), isSealed: true},
		{Name: "lzop data", matches: startsWith("\x89LZO"), isSealed: true},
		{Name: "compressed data", matches: startsWith("\x1f\x9d"), isSealed: true},
		{Name: "a 7z archive", matches: startsWith("7z\xbc\xaf\x27\x1c"), isSealed: true},
		{Name: "a RAR archive", matches: startsWith("Rar!\x1a\x07"), isSealed: true},
		{Name: "a cabinet archive", matches: startsWith("MSCF\x00"), isSealed: true},
		{Name: "an ar archive", matches: startsWith("!<arch>\n"), isSealed: true},
		{Name: "a cpio archive", matches: startsWith("070701", "\xc7\x71"), isSealed: true},
		{Name: "an RPM package", matches: startsWith("\xed\xab\xee\xdb"), isSealed: true},
		{Name: "a Java keystore", matches: startsWith("\xfe\xed\xfe\xed", "\xce\xce\xce\xce"), isSealed: true},
		{Name: "encrypted data", matches: startsWith("Salted__", "age-encryption.org/", "$ANSIBLE_VAULT;"), isSealed: true},
		{Name: "a PKCS#7 or PKCS#12 container", matches: isPKCS7, isSealed: true},
		{Name: "a tar archive", matches: isTar, isSealed: true, advice: "unpack it, and name the directory"},

		{Name: "a SQLite database", matches: startsWith("SQLite format 3\x00"), advice: "name a registry with --db"},
		{Name: "a bundle", matches: startsWith("\x89RGSTB"), advice: "read it with --db, or with 'registry pull'"},
		{Name: "an Office document", matches: startsWith("\xd0\xcf\x11\xe0"), advice: "save it as CSV"},
		{Name: "UTF-32 text", matches: startsWith("\xff\xfe\x00\x00", "\x00\x00\xfe\xff"), advice: "save it as UTF-8"},
		{Name: "a PDF", matches: startsWith("%PDF-"), advice: "copy the paths out of it"},
		{
			Name: "a web page, perhaps an error or a login", matches: startsWith("<!DOCTYPE", "<html"),
			advice: "download the file again",
		},
	}
)

// KindBytes is how much of a file's start [KindOf] needs.
const KindBytes = 512

// KindOf returns the kind of a file. For any other file, such as a text, it returns a Kind without a name.
func KindOf(data string) *Kind {
	for _, kind := range kinds {
		if kind.matches(data) {
			return kind
		}
	}
	return otherKind
}

// SeemsToBe describes a file of a kind that people give by mistake, and says what to do with it. For any
// other file it returns "".
func SeemsToBe(data string) string {
	switch kind := KindOf(data); {
	case kind.Unpacker != "":
		return kind.Name + "; unpack it, as in: " + kind.Unpacker + " -dc FILE | registry ... -"
	case kind.advice != "":
		return kind.Name + "; " + kind.advice
	}
	return ""
}

// OpenGzip returns a reader of what gzip data holds.
func OpenGzip(packed io.Reader) (io.ReadCloser, error) { return gzip.NewReader(packed) }

func startsWith(magics ...string) func(data string) bool {
	return func(data string) bool {
		return slices.ContainsFunc(magics, func(magic string) bool { return strings.HasPrefix(data, magic) })
	}
}

// isBzip2 looks for the magic number, and the digit of the block size after it.
func isBzip2(data string) bool {
	return len(data) > 3 && strings.HasPrefix(data, "BZh") && '1' <= data[3] && data[3] <= '9'
}

// pkcs7Arc starts the identifiers of the content types of PKCS#7, which PKCS#12 uses too.
const pkcs7Arc = "\x2a\x86\x48\x86\xf7\x0d\x01\x07"

func isPKCS7(data string) bool {
	return strings.HasPrefix(data, "\x30") && strings.Contains(data[:min(len(data), 32)], pkcs7Arc)
}

func isTar(data string) bool {
	return len(data) > 262 && data[257:262] == "ustar" && strings.Contains(data[:257], "\x00")
}

package source

import (
	"errors"
	"path/filepath"
	"strings"

	"example.com/registry/internal/base/hint"
)

// This file recognises the files that hold no paths: keys, the index of an export, and what is given by mistake.

type pathlessError struct{ error }

// Pathless marks an error about a file that is sound, but holds no paths. Such a file is refused if it is
// the only input, and skipped if there are other files.
func Pathless(err error) error { return pathlessError{err} }

func (e pathlessError) Unwrap() error { return e.error }

// IsPathless reports whether err comes from [Pathless].
func IsPathless(err error) bool {
	_, ok := errors.AsType[pathlessError](err)
	return ok
}

// HasKey reports whether text has the first line of any kind of PEM private key.
// It looks first for the part that starts with a rare letter, which is faster.
func HasKey(text string) bool {
	return strings.Contains(text, "KEY-----") && strings.Contains(text, "PRIVATE KEY-----") ||
		strings.Contains(text, encodedPEM)
}

// encodedPEM is how "-----BEGIN" starts in base64. Such text may well be a key.
const encodedPEM = "LS0tLS1CRUdJT"

// ErrOnlyKey reports a file that is a key and nothing else.
var ErrOnlyKey = hint.New("this is a private key, not a certificate",
	"give the certificate, such as 1234.pem beside 1234-key.pem")

// IsKeyFile reports whether a file is named as a client names a private key.
func IsKeyFile(name string) bool { return strings.HasSuffix(name, "-key.pem") }

// ErrIndex reports the file that describes an export of several sets.
var ErrIndex = Pathless(hint.New("this is the index of an export", "name one of the files beside it"))

// IsIndex reports whether a file is the index of an export.
func IsIndex(name, text string) bool {
	hasOurFields := strings.Contains(text, `"blob_sha256"`) && strings.Contains(text, `"file"`)
	return filepath.Base(name) == "index.json" && hasOurFields
}

// mistakenFiles are the kinds of file that people give by mistake. Each kind is recognised by its first
// bytes.
var mistakenFiles = []struct{ magic, what string }{
	{"SQLite format 3\x00", "a SQLite database; name a registry with --db"},
	{"\x89RGSTB", "a bundle; read it with --db, or with 'registry pull'"},
	{"\xd0\xcf\x11\xe0", "an Office document; save it as CSV"},
	{"\xff\xfe\x00\x00", "UTF-32 text; save it as UTF-8"},
	{"\x00\x00\xfe\xff", "UTF-32 text; save it as UTF-8"},
	{"\xfd7zXZ", "xz data; unpack it, as in: xzcat FILE | registry ... -"},
	{"\x28\xb5\x2f\xfd", "zstd data; unpack it, as in: zstdcat FILE | registry ... -"},
	{"BZh9", "bzip2 data; unpack it, as in: bzcat FILE | registry ... -"},
	{"%PDF-", "a PDF; copy the paths out of it"},
	{"<!DOCTYPE", "a web page, perhaps an error or a login; download the file again"},
	{"<html", "a web page, perhaps an error or a login; download the file again"},
}

// SeemsToBe names the kind of a file, if that kind is known to hold no paths that can be read.
func SeemsToBe(data string) string {
	for _, file := range mistakenFiles {
		if strings.HasPrefix(data, file.magic) {
			return file.what
		}
	}
	if isTar(data) {
		return "a tar archive; unpack it, and name the directory"
	}
	return ""
}

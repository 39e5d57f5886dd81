package source

import (
	"errors"
	"path/filepath"
	"strings"

	"example.com/registry/internal/hint"
)

// This file recognises the files that hold no paths: keys, and the index of an export.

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

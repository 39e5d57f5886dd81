package source

import (
	"strings"

	"example.com/registry/internal/base/hint"
)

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

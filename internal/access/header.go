package access

import (
	"crypto/sha256"
	"encoding/base64"
	"strings"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/urlpath"
)

// MaxCertificateBytes is more than a certificate of 100 KiB takes in a header, which is the most that OpenSSL accepts.
const MaxCertificateBytes = 320 << 10

// A presented is a certificate as it has come: DER, or the text of a header.
type presented struct {
	text  string
	isDER bool
}

// A fingerprint stands for a presented certificate in a cache.
type fingerprint struct {
	hash  [sha256.Size]byte
	isDER bool
}

func (p presented) fingerprint() fingerprint {
	return fingerprint{sha256.Sum256([]byte(p.text)), p.isDER}
}

var blanks = strings.NewReplacer(" ", "", "\t", "")

// der returns nil unless the text is one certificate. A header has PEM with percent escapes, as
// nginx writes it, or with spaces for its line ends, as Apache does. Caddy and HAProxy send the base64 alone.
func (p presented) der() []byte {
	switch {
	case len(p.text) > MaxCertificateBytes:
		return nil
	case p.isDER:
		return []byte(p.text)
	}
	text, isWellFormed := urlpath.Decode(p.text)
	text, hasStart := strings.CutPrefix(strings.TrimSpace(text), "-----BEGIN CERTIFICATE-----")
	text, hasEnd := strings.CutSuffix(text, "-----END CERTIFICATE-----")
	der, err := base64.StdEncoding.DecodeString(blanks.Replace(text)) // which skips line ends
	if !isWellFormed || hasStart != hasEnd || err != nil {
		return nil
	}
	return der
}

// blob returns the blob of a certificate, or nil.
func (p presented) blob() []byte {
	parsed, err := entitlement.Parse(p.der())
	if err != nil {
		return nil
	}
	return BlobOf(parsed)
}

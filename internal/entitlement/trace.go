package entitlement

import (
	"bytes"
	"encoding/base64"
	"slices"
	"strings"
)

// encodedArc is [Arc] as it stands in DER.
const encodedArc = "\x2b\x06\x01\x04\x01\x92\x08\x09"

// HasTrace reports whether an extension of an entitlement occurs anywhere in some data, as DER or in base64.
// It finds a certificate that is damaged, quoted, commented out, or inside a container that is not encrypted.
func HasTrace(data string) bool {
	if hasExtension([]byte(data)) {
		return true
	}
	digits := base64Digits(data)
	decoded := make([]byte, len(digits))
	for start := range min(4, len(digits)) { // the certificate may begin at any digit
		n, _ := base64.RawStdEncoding.Decode(decoded, digits[start:]) // only the last digit can be left over
		if hasExtension(decoded[:n]) {
			return true
		}
	}
	return false
}

func hasExtension(der []byte) bool {
	for {
		_, rest, isFound := bytes.Cut(der, []byte(encodedArc))
		if !isFound || len(rest) == 0 {
			return false
		}
		if slices.Contains([]byte{arcContent, arcOrder, ArcVersion, ArcData}, rest[0]) {
			return true
		}
		der = rest
	}
}

// base64Digits drops all from a text that is no digit of base64, and the escapes of line ends.
func base64Digits(text string) []byte {
	text = strings.NewReplacer(`\n`, "", `\r`, "").Replace(text)
	return slices.DeleteFunc([]byte(text), func(c byte) bool {
		isLetter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
		isNumeral := '0' <= c && c <= '9'
		return !isLetter && !isNumeral && c != '+' && c != '/'
	})
}

package export

import (
	"bytes"
	"encoding/asn1"
	"fmt"
	"io"
	"os"
	"regexp"

	"example.com/registry/internal/atomicfile"
	"example.com/registry/internal/hint"
	"example.com/registry/store"
)

// This file recognises the files that no output may destroy.

// searchedBytes is how much of a file is searched for a private key.
const searchedBytes = 16 << 20

// CheckReplaceable refuses a file, or a link to one, that is a registry or holds a private key or a certificate.
// A bundle counts as a registry, unless the output is a bundle too.
func CheckReplaceable(name string, isBundle bool) error {
	const advice = "write somewhere else, or first move the file away"
	if !atomicfile.WouldReplace(name) {
		return nil
	}
	head, err := readHead(name)
	if err != nil {
		return hint.Add(fmt.Errorf("%s may hold a private key, so no output replaces it: %w", name, err), advice)
	}
	var fact string
	switch {
	case bytes.HasPrefix(head, []byte("SQLite format 3\x00")):
		fact = "is a registry or another SQLite database"
	case store.StartsBundle(head):
		if isBundle {
			return nil
		}
		return hint.Add(fmt.Errorf("%s is a bundle, which only another bundle replaces", name), advice)
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		fact = "is a zip file, such as a manifest with its private keys"
	case hasTextKey(head) || isDERKey(head):
		fact = "holds a private key"
	case certificateArmour.Match(head):
		fact = "holds a certificate, which only its authority could make again"
	default:
		return nil
	}
	return hint.Add(fmt.Errorf("%s %s, so no output replaces it", name, fact), advice)
}

func readHead(name string) ([]byte, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	return io.ReadAll(io.LimitReader(f, searchedBytes))
}

// keyArmour starts a private key of PEM, OpenSSH, OpenPGP or SSH2.
var keyArmour = regexp.MustCompile(`BEGIN [A-Z0-9 -]*PRIVATE KEY`)

var certificateArmour = regexp.MustCompile(`(?m)^-----BEGIN ([A-Z0-9]+ )?CERTIFICATE-----`)

func hasTextKey(data []byte) bool {
	text := bytes.ReplaceAll(data, []byte{0}, nil) // which makes ASCII of UTF-16
	return keyArmour.Match(text) || bytes.HasPrefix(text, []byte("PuTTY-User-Key-File-"))
}

// isDERKey goes by the outer structure alone, so that it knows the keys of every algorithm.
func isDERKey(data []byte) bool {
	var plain struct { // PKCS #1, #8 or #12, SEC 1 or DSA
		Version int
		Next    asn1.RawValue
	}
	if _, err := asn1.Unmarshal(data, &plain); err == nil {
		return true
	}
	var encrypted struct { // PKCS #8
		Algorithm struct{ ID asn1.ObjectIdentifier }
		Key       []byte
	}
	_, err := asn1.Unmarshal(data, &encrypted)
	return err == nil
}

// Package testcert signs throwaway certificates for tests.
package testcert

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/codec/cert"
	"example.com/registry/internal/testkit/model"
)

// Sign returns a self-signed DER certificate with the given extensions.
func Sign(t testing.TB, extensions ...pkix.Extension) []byte {
	t.Helper()
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "test"}, ExtraExtensions: extensions}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	return der
}

// Extensions returns the version and data extensions that grant paths.
func Extensions(t testing.TB, paths ...string) []pkix.Extension {
	t.Helper()
	blob, err := codec.Encode(model.Set(t, paths...), codec.Fast)
	if err != nil {
		t.Fatal(err)
	}
	extensions, err := cert.Extensions(blob)
	if err != nil {
		t.Fatal(err)
	}
	return extensions
}

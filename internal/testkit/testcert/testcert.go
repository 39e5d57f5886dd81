// Package testcert signs throwaway certificates for tests.
package testcert

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"testing"
	"time"

	"example.com/registry/codec"
	"example.com/registry/codec/cert"
	"example.com/registry/internal/testkit/model"
)

// Sign returns a self-signed DER certificate with the given extensions, valid for a year.
func Sign(t testing.TB, extensions ...pkix.Extension) []byte {
	t.Helper()
	return SignUntil(t, time.Now().AddDate(1, 0, 0), extensions...)
}

// SignUntil is like Sign, with the given end date.
func SignUntil(t testing.TB, notAfter time.Time, extensions ...pkix.Extension) []byte {
	t.Helper()
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "test"}, NotAfter: notAfter, ExtraExtensions: extensions}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	return der
}

// PEM is like Sign, and returns the PEM block.
func PEM(t testing.TB, extensions ...pkix.Extension) string {
	t.Helper()
	return Armour("CERTIFICATE", Sign(t, extensions...))
}

// Armour returns a PEM block.
func Armour(kind string, data []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data}))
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

// Package testcert signs throwaway certificates for tests.
package testcert

import (
	"bytes"
	"compress/zlib"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	"slices"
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

// Content is an entry of a payload, as a client takes it.
type Content struct {
	ID, Type, Name, Label, Vendor, Path string
	Enabled                             bool
	Arches                              []string // sorted
	GPGURL                              string   `json:"gpg_url"`
	RequiredTags                        []string `json:"required_tags"`
	MetadataExpire                      int      `json:"metadata_expire"`
}

// Contents is like Entries, by path.
func Contents(t testing.TB, file []byte) map[string]Content {
	t.Helper()
	contents := map[string]Content{}
	for _, c := range Entries(t, file) {
		contents[c.Path] = c
	}
	return contents
}

// Entries reads the ENTITLEMENT DATA of a PEM file, with the standard library alone.
func Entries(t testing.TB, file []byte) (entries []Content) {
	t.Helper()
	block, rest := pem.Decode(file)
	for block != nil && block.Type != "ENTITLEMENT DATA" {
		block, rest = pem.Decode(rest)
	}
	if block == nil {
		t.Fatal("there is no payload")
	}
	var payload struct {
		Products []struct{ Content []json.RawMessage }
	}
	z, err := zlib.NewReader(bytes.NewReader(block.Bytes))
	if err != nil || json.NewDecoder(z).Decode(&payload) != nil {
		t.Fatal("the payload is no deflated JSON")
	}
	for _, product := range payload.Products {
		for _, raw := range product.Content {
			c := Content{Enabled: true}
			if err := json.Unmarshal(raw, &c); err != nil {
				t.Fatal(err)
			}
			slices.Sort(c.Arches)
			entries = append(entries, c)
		}
	}
	return entries
}

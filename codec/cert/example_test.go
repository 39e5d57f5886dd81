package cert_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log"
	"slices"

	"example.com/registry/codec"
	"example.com/registry/codec/cert"
	"example.com/registry/pathset"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// This builds the whole PEM file that a client needs beside its key.
func Example() {
	// In practice the paths and the blob come from package store.
	paths := must(pathset.New("/content/dist/os"))
	blob := must(codec.Encode(paths, codec.Fast))

	template := &x509.Certificate{ExtraExtensions: must(cert.Extensions(blob))}
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)) // stands for your CA's key
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))

	payload := must(cert.Payload(paths, cert.PayloadOptions{
		Name:    "acme",
		Details: []cert.Content{{Path: "/content/dist/os", Label: "acme-base", Name: "Acme Base", Enabled: true}},
		GPGURL:  "file:///etc/pki/rpm-gpg/acme",
	}))
	file := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), payload...)

	fmt.Println(slices.Collect(must(cert.ReadPEM(file)).All()))
	// Output: [/content/dist/os]
}

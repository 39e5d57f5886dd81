package cert_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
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

func Example() {
	// In practice the blob comes from `registry export` or from package store.
	blob := must(codec.Encode(must(pathset.New("/content/dist/os")), codec.Fast))

	template := &x509.Certificate{ExtraExtensions: must(cert.Extensions(blob))}
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)) // stands for your CA's key
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))

	fmt.Println(slices.Collect(must(cert.Read(der)).All()))
	// Output: [/content/dist/os]
}

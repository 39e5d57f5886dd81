package guard_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"time"

	"example.com/registry/codec"
	"example.com/registry/codec/cert"
	"example.com/registry/guard"
	"example.com/registry/pathset"
)

// A removal takes effect although the customer keeps the certificate.
func Example() {
	signed := must(codec.Encode(must(pathset.New("/content/8/os", "/content/9/os")), codec.Fast))
	authority, certificate := issue(signed)

	g := must(guard.New(guard.Config{CA: authority}))
	fmt.Println(g.Decide(certificate, "/content/8/os/repodata/repomd.xml"))
	fmt.Println(g.Decide(certificate, "/content/10/os"))
	fmt.Println(g.Decide(certificate, "/content/8/os/%2e%2e/%2e%2e/10/os"))

	present := must(codec.Encode(must(pathset.New("/content/9/os")), codec.Fast))
	if err := g.Restrict(map[string][]byte{"sku-standard": present}); err != nil {
		panic(err)
	}
	fmt.Println(g.Decide(certificate, "/content/8/os/repodata/repomd.xml"))
	// Output:
	// allowed
	// not-granted
	// bad-request
	// withdrawn
}

// issue returns a new authority as PEM, and its certificate for a blob of sku-standard as DER.
func issue(blob []byte) (authority, certificate []byte) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		panic(err)
	}
	from, until := time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	ca := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Example CA"}, NotBefore: from, NotAfter: until,
		IsCA: true, BasicConstraintsValid: true,
	}
	extensions := append(must(cert.Extensions(blob)), must(cert.NameExtension("sku-standard")))
	entitlement := &x509.Certificate{NotBefore: from, NotAfter: until, ExtraExtensions: extensions}
	caDER := must(x509.CreateCertificate(rand.Reader, ca, ca, public, private))
	certificate = must(x509.CreateCertificate(rand.Reader, entitlement, ca, public, private))
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: caDER}), certificate
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

package input

import (
	"path/filepath"
	"strings"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
)

// wantAgreement checks that the library gives the paths that the command reads. The library has no notes, so it
// must fail where the command fails, skips a block, or finds no certificate.
func wantAgreement(t *testing.T, name, text string) {
	t.Helper()
	command, commandErr := ReadPEM(source.Options{}.Open(name), text)
	isRefused := commandErr != nil || command.Holders == nil && command.CertificateBytes == 0 ||
		strings.Contains(text, "BEGIN PKCS7")
	library, err := cert.ReadPEM([]byte(text))
	if isRefused != (err != nil) || err == nil && library.Hash() != command.Set.Hash() {
		t.Errorf("%s: the library (%v) and the command (%v) disagree", name, err, commandErr)
	}
}

func TestTheLibraryAndTheCommandAgreeOnEveryPairOfBlocks(t *testing.T) {
	der := func(path string) []byte { return testcert.Sign(t, testcert.Extensions(t, path)...) }
	blocks := map[string]string{
		"plain":    granting(t, "/plain"),
		"trusted":  testcert.Armour("TRUSTED CERTIFICATE", append(der("/trusted"), 0x30, 0)),
		"X509":     testcert.Armour("X509 CERTIFICATE", der("/x509")),
		"indented": strings.ReplaceAll("\n"+granting(t, "/indented"), "\n", "\r\n  "),
		"cut":      granting(t, "/cut")[:100] + "\n",
		"PKCS#7":   testcert.Armour("PKCS7", der("/pkcs7")),
		"other":    testcert.PEM(t),
		"key":      inputtest.Key,
		"payload":  inputtest.Payload("/plain"),
		"text":     "a title\n",
	}
	for firstName, first := range blocks {
		for secondName, second := range blocks {
			wantAgreement(t, firstName+" and "+secondName, first+second)
		}
	}
	both, err := cert.ReadPEM([]byte(blocks["plain"] + blocks["trusted"]))
	if err != nil {
		t.Fatal(err)
	}
	model.Equal(t, "a plain and a trusted certificate", both, []string{"/plain", "/trusted"})
}

func TestTheLibraryAndTheCommandAgreeOnEverySample(t *testing.T) {
	names, err := filepath.Glob(filepath.Join(corpus.ProjectRoot(), "testdata", "cases", "*.pem"))
	if err != nil || len(names) == 0 {
		t.Fatalf("found no samples: %v", err)
	}
	for _, name := range names {
		wantAgreement(t, name, string(corpus.Read(t, name)))
	}
	t.Run("real certificates", func(t *testing.T) {
		for _, name := range corpus.Glob(t, "certs/*.pem") {
			wantAgreement(t, name, string(corpus.Read(t, name)))
		}
	})
}

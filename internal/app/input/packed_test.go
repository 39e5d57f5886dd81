package input

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
)

var armour = testcert.Armour

func certificate(t testing.TB, paths ...string) []byte {
	return testcert.Sign(t, testcert.Extensions(t, paths...)...)
}

func payload(paths ...string) string {
	var out bytes.Buffer
	z := zlib.NewWriter(&out)
	_, _ = fmt.Fprintf(z, `{"products": [{"content": [{"path": "%s"}]}]}`, strings.Join(paths, `"}, {"path": "`))
	_ = z.Close()
	return armour("ENTITLEMENT DATA", out.Bytes())
}

// secretKey would pass for a path, and shows in any message that quotes it.
const secretKey = "-----BEGIN RSA PRIVATE KEY-----\ns3cret/s3cret/AA\n-----END RSA PRIVATE KEY-----\n"

// zipOf takes names and contents in turn.
func zipOf(entries ...string) string {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for i := 0; i < len(entries); i += 2 {
		w, _ := z.Create(entries[i])
		_, _ = io.WriteString(w, entries[i+1])
	}
	_ = z.Close()
	return out.String()
}

// packedSamples returns /a/b and /c in each form that holds a blob.
func packedSamples(t testing.TB) []string {
	der, value := certificate(t, "/a/b", "/c"), testcert.Extensions(t, "/a/b", "/c")[1].Value
	blob, _ := cert.Blob(der)
	inner := zipOf("export/products/1.json", `{"contentUrl": "/not/granted"}`,
		"export/entitlement_certificates/1.pem", secretKey+armour("CERTIFICATE", certificate(t, "/a/b")),
		"export/entitlement_certificates/2.pem", armour("CERTIFICATE", certificate(t, "/c"))+secretKey)
	return []string{
		string(blob), string(value), string(der), inner, zipOf("signature", "x", catalog.InnerZip, inner),
		base64.StdEncoding.EncodeToString(blob), base64.RawURLEncoding.EncodeToString(value),
		base64.StdEncoding.EncodeToString(der),
		fmt.Sprintf("%x\n", blob), fmt.Sprintf("% X\n", value), fmt.Sprintf("# note\n%s = DER:%X\n", dataOID, value),
		"Bag Attributes\n" + secretKey + payload("/a/b", "/c/", "/c/nested") + armour("CERTIFICATE", der) +
			armour("RSA SIGNATURE", der),
		strings.ReplaceAll("\n"+armour("CERTIFICATE", der), "\n", "\r\n    "),
	}
}

func TestPackedForms(t *testing.T) {
	for _, data := range packedSamples(t) {
		check(t, []example{{Options{}, data, "/a/b|/c", ""}})
		for n := 1; n < len(data); n++ { // a cut may fall after the certificate, but never gives other paths
			paths, said := read(t, Options{}, data[:n])
			if paths != "/a/b|/c" && !strings.Contains(said, "error: ") || strings.Contains(said, "s3cret") {
				t.Fatalf("%q gives %q and says %q", data[:n], paths, said)
			}
		}
	}
}

func TestCertificates(t *testing.T) {
	o, fromPayload := Options{}, Options{Payload: true}
	org := armour("CERTIFICATE", certificate(t, "/org"))
	key, _ := x509.MarshalPKCS8PrivateKey(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{0xff}, 32)))
	check(t, []example{
		{o, org + payload("/a"), "/org", "disagree (1 and 1 paths)"},
		{fromPayload, org + payload("/a"), "/a", "servers enforce the blob"},
		{o, armour("CERTIFICATE", certificate(t, "/a+b")) + payload("/a b"), "/a+b", ""},
		{Options{URLEncode: true}, armour("CERTIFICATE", certificate(t, "/a%7E")), "/a%7E", ""},
		{o, org + armour("ENTITLEMENT DATA", []byte("junk")), "/org", "cannot be read"},
		{o, org + armour("CERTIFICATE", certificate(t, "/b")), "/b|/org", "union of 2"},
		{o, armour("CERTIFICATE", testcert.Sign(t, testcert.Extensions(t, "/a")[0])), "", "it is the empty set"},
		{o, armour("CERTIFICATE", testcert.Sign(t)), "", "is no entitlement"},
		{o, armour("CERTIFICATE", testcert.Sign(t)) + org, "/org", ""},
		{Options{Format: "blob"}, "", "", ""},

		{fromPayload, org, "", "has no ENTITLEMENT DATA"},
		{fromPayload, org + armour("ENTITLEMENT DATA", []byte("junk")), "", "ENTITLEMENT DATA: zlib"},
		{o, org + strings.Replace(org, "MII", "M!I", 1), "", "block is damaged"},
		{o, org + strings.TrimPrefix(org, "-----BEGIN CERTIFICATE-----"), "", "block is damaged"},
		{o, secretKey, "", "is a private key"},
		{o, string(key), "", "not a whole X.509 certificate"},
		{o, base64.StdEncoding.EncodeToString(key), "", "not a whole X.509 certificate"},
		{o, fmt.Sprintf("[%q]", secretKey), "", "is a private key"},
		{o, zipOf("xl/workbook.xml", ""), "", "save it as CSV"},
		{o, zipOf("export/entitlement_certificates/1.pem", "junk"), "",
			"export/entitlement_certificates/1.pem: there is no CERTIFICATE"},
	})
}

func TestNoFormatQuotesAKey(t *testing.T) {
	for _, format := range Formats {
		paths, said := read(t, Options{Format: format}, "/a\n"+secretKey)
		if paths != "" || strings.Contains(said, "s3cret") {
			t.Errorf("%s gives %q and says %q", format, paths, said)
		}
	}
}

func TestDirectory(t *testing.T) {
	dir := t.TempDir()
	write := func(name, data string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("1-key.pem", secretKey)
	if _, err := Read(Options{}, dir); err == nil {
		t.Error("a directory with only a key was read")
	}
	write("1.pem", armour("CERTIFICATE", certificate(t, "/a")))
	write("more.txt", "/b")
	write(".hidden", "/c")
	c, err := Read(Options{}, dir)
	if err != nil {
		t.Fatal(err)
	}
	model.Equal(t, dir, c.Set, []string{"/a", "/b"})
	write("bad.txt", "/d\nbad")
	if _, err := Read(Options{}, dir); err == nil || !strings.Contains(err.Error(), "bad.txt: line 2") {
		t.Errorf("a bad file gives %v", err)
	}
}

func TestLongStreamIsReadWhole(t *testing.T) {
	paths := gen.CDN(50_000)
	check(t, []example{{Options{}, gen.Text(paths), strings.Join(paths, "|"), ""}})
}

func TestCorpus(t *testing.T) {
	same := func(o Options, name string, want []string) {
		c, err := Read(o, name)
		if err != nil {
			t.Fatal(err)
		}
		model.Equal(t, name, c.Set, want)
	}
	for _, name := range corpus.Glob(t, "*/*") {
		switch base := filepath.Base(name); {
		case base == "rct-cat-cert.txt":
			same(Options{}, name, corpus.Paths(t, corpus.Glob(t, "certs/v3.0.pem")[0]))
		case strings.HasSuffix(base, ".payload-paths"):
			same(Options{Payload: true}, strings.TrimSuffix(name, ".payload-paths")+".pem",
				strings.Fields(string(corpus.Read(t, name))))
		case !strings.HasSuffix(base, ".paths"):
			same(Options{}, name, corpus.Paths(t, name))
		}
	}
}

package input

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
)

var armour = testcert.Armour

func certificate(t testing.TB, paths ...string) []byte {
	return testcert.Sign(t, testcert.Extensions(t, paths...)...)
}

// packedSamples returns /a/b and /c in each form that holds a blob.
func packedSamples(t testing.TB) []string {
	der, value := certificate(t, "/a/b", "/c"), testcert.Extensions(t, "/a/b", "/c")[1].Value
	parsed, err := entitlement.Parse(der)
	if err != nil {
		t.Fatal(err)
	}
	blob := parsed.Blob
	inner := inputtest.Zip("export/products/1.json", `{"contentUrl": "/not/granted"}`,
		"export/entitlement_certificates/1.pem", inputtest.Key+armour("CERTIFICATE", certificate(t, "/a/b")),
		"export/entitlement_certificates/2.pem", armour("CERTIFICATE", certificate(t, "/c"))+inputtest.Key)
	return []string{
		string(blob), string(value), string(der), inner, inputtest.Zip("signature", "x", InnerZip, inner),
		base64.StdEncoding.EncodeToString(blob), base64.RawURLEncoding.EncodeToString(value),
		base64.StdEncoding.EncodeToString(der),
		fmt.Sprintf("%x\n", blob), fmt.Sprintf("% X\n", value), fmt.Sprintf("# note\n%s = DER:%X\n", dataOID, value),
		"Bag Attributes\n" + inputtest.Key + inputtest.Payload("/a/b", "/c/", "/c/nested") + armour("CERTIFICATE", der) +
			armour("RSA SIGNATURE", der[len(der)-64:]),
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

func TestAKeyIsRefusedInAnyForm(t *testing.T) {
	var o Options
	key, _ := x509.MarshalPKCS8PrivateKey(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{0xff}, 32)))
	check(t, []example{
		{o, inputtest.Key, "", "is a private key"},
		{o, string(key), "", "not a whole X.509 certificate"},
		{o, base64.StdEncoding.EncodeToString(key), "", "not a whole X.509 certificate"},
		{o, fmt.Sprintf("[%q]", inputtest.Key), "", "is a private key"},
	})
}

func TestNoFormatQuotesAKey(t *testing.T) {
	for _, format := range Formats {
		paths, said := read(t, Options{Format: format}, "/a\n"+inputtest.Key)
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
	write("1-key.pem", inputtest.Key)
	if _, err := Read(Options{}, dir); err == nil {
		t.Error("a directory with only a key was read")
	}
	write("1.pem", armour("CERTIFICATE", certificate(t, "/a")))
	write("more.txt", "/b")
	write(".hidden", "/c")
	_, err := Read(Options{}, dir)
	if _, isOmission := errors.AsType[Omission](err); !isOmission {
		t.Errorf("a hidden list gives %v", err)
	}
	write(".hidden", "")
	c, err := Read(Options{}, dir)
	if err != nil {
		t.Fatal(err)
	}
	model.Equal(t, dir, c.Set, []string{"/a", "/b"})
	write("bad.txt", "/d\nbad")
	if _, err := Read(Options{}, dir); !strings.Contains(fmt.Sprint(err), "bad.txt: line 2") {
		t.Errorf("a bad file gives %v", err)
	}
}

func TestASkippedListInALegacyEncodingIsAnOmission(t *testing.T) {
	dir := t.TempDir()
	for name, data := range map[string]string{"a.txt": "/a\n", ".more": "/caf\xe9\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	_, err := Read(Options{}, dir)
	if _, isOmission := errors.AsType[Omission](err); !isOmission {
		t.Errorf("got %v", err)
	}
}

func TestAListThatCannotBeDecodedDoesNotMakeItsDirectoryATree(t *testing.T) {
	for _, list := range []string{"/caf\xe9\n", "/\x00a\x00"} {
		dir := t.TempDir()
		err := os.CopyFS(dir, fstest.MapFS{"a.txt": {Data: []byte(list)}, "os/repodata/repomd.xml": {}})
		if err != nil {
			t.Fatal(err)
		}
		if paths, said := readNamed(Options{}, dir); !strings.Contains(said, `the input "a.txt"`) {
			t.Errorf("%q gives %q and says %q", list, paths, said)
		}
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

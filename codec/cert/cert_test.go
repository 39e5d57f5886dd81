package cert_test

import (
	"bytes"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"slices"
	"strings"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/pathset"
)

func text(value string, arcs ...int) pkix.Extension {
	der, _ := asn1.MarshalWithParams(value, "utf8")
	return pkix.Extension{Id: append([]int{1, 3, 6, 1, 4, 1, 2312, 9}, arcs...), Value: der}
}

// read returns the paths of one DER certificate.
func read(der []byte) (*pathset.Set, error) {
	return cert.ReadPEM([]byte(testcert.Armour("CERTIFICATE", der)))
}

func TestBuiltCertificateReadsBack(t *testing.T) {
	paths := gen.CDN(5000)
	der := testcert.Sign(t, testcert.Extensions(t, paths...)...)
	s, err := read(der)
	if err != nil {
		t.Fatal(err)
	}
	model.Equal(t, "Read", s, paths)

	parsed, err := x509.ParseCertificate(der)
	if err != nil {
		t.Fatal(err)
	}
	var blob []byte
	if _, err := asn1.Unmarshal(parsed.Extensions[len(parsed.Extensions)-1].Value, &blob); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(corpus.RefDecode(t, blob), paths) {
		t.Error("the independent decoder reads other paths")
	}
}

func TestRead(t *testing.T) {
	v3 := testcert.Extensions(t, "/a")
	for want, extensions := range map[string][]pkix.Extension{
		"/a/b /c":     {text("/a/b/", 2, 1<<40, 1, 6), text("c", 2, 7, 2, 6), text("/gpg", 2, 7, 2, 7), text("", 2, 8, 1, 6)},
		"/a":          {v3[1], v3[0], text("/v1", 2, 7, 1, 6)},
		"":            {v3[0]},
		"not marked":  {v3[1]},
		"twice":       {v3[0], v3[1], v3[1]},
		"is unknown":  {text("4.0", 6), v3[1]},
		"malformed":   {v3[0], text("no blob", 7)},
		"not allowed": {text("/a/../b", 2, 7, 1, 6)},
	} {
		s, err := read(testcert.Sign(t, extensions...))
		switch isError := want != "" && want[0] != '/'; {
		case !isError && err == nil:
			model.Equal(t, want, s, strings.Fields(want))
		case !isError || err == nil || !strings.Contains(err.Error(), want):
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestDamageIsNotTakenForNoContent(t *testing.T) {
	der := testcert.Sign(t, testcert.Extensions(t, "/a")...)
	for n := range der {
		if _, err := read(der[:n]); err == nil {
			t.Fatalf("the first %d bytes were read", n)
		}
	}
	// 0xa3 is the explicit tag of the extensions.
	before, _, _ := bytes.Cut(der, []byte{0x2b, 6, 1, 4, 1})
	der[bytes.LastIndexByte(before, 0xa3)] = 0xa4
	if _, err := read(der); err == nil {
		t.Error("extensions under a wrong tag were read as none")
	}
}

func TestExtensionsRefuseBadBlobs(t *testing.T) {
	for _, blob := range [][]byte{nil, []byte("/a/b\n")} {
		if _, err := cert.Extensions(blob); err == nil {
			t.Errorf("%q was accepted", blob)
		}
	}
}

func TestRealCertificates(t *testing.T) {
	for _, name := range corpus.Glob(t, "certs/*.pem") {
		s, err := cert.ReadPEM(corpus.Read(t, name))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		model.Equal(t, name, s, corpus.Paths(t, name))
	}
}

func FuzzRead(f *testing.F) {
	f.Add(testcert.Sign(f, testcert.Extensions(f, "/a/b", "/c")...))
	f.Add(testcert.Sign(f, text("/a/b", 2, 1<<40, 1, 6)))
	f.Fuzz(func(t *testing.T, der []byte) {
		if s, err := read(der); err == nil && s.Len() < 1000 {
			if model.Set(t, slices.Collect(s.All())...).Hash() != s.Hash() {
				t.Error("the set is not canonical")
			}
		}
	})
}

func TestNameExtension(t *testing.T) {
	name, err := cert.NameExtension("one")
	if err != nil || name.Id.String() != "1.3.6.1.4.1.2312.9.4.3" || string(name.Value) != "\x0c\x03one" || name.Critical {
		t.Errorf("got %+v, %v", name, err)
	}
	for _, bad := range []string{"", "\xff"} {
		if _, err := cert.NameExtension(bad); err == nil {
			t.Errorf("the name %q was accepted", bad)
		}
	}
}

package input

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/testcert"
)

var fromPayload = source.Options{Payload: true}

// granting returns a v3 certificate as PEM.
func granting(t *testing.T, paths ...string) string {
	t.Helper()
	return testcert.PEM(t, testcert.Extensions(t, paths...)...)
}

// textExtension returns an extension below Red Hat's arc.
func textExtension(t *testing.T, text string, arcs ...int) pkix.Extension {
	t.Helper()
	value, err := asn1.MarshalWithParams(text, "utf8")
	if err != nil {
		t.Fatal(err)
	}
	return pkix.Extension{Id: slices.Concat(entitlement.Arc, arcs), Value: value}
}

// details returns what a text says about its paths.
func details(t *testing.T, read inputtest.Reader, text string) (contents []cert.Content) {
	t.Helper()
	f := source.Options{}.Open("in")
	f.Details = new([]source.Detail)
	if _, err := read(f, text); err != nil {
		t.Fatal(err)
	}
	for _, d := range *f.Details {
		contents = append(contents, d.Content)
	}
	return contents
}

func TestAPEMFileGrantsTheUnionOfItsEntitlements(t *testing.T) {
	org := granting(t, "/org")
	inputtest.Run(t, ReadPEM, []inputtest.Case{
		{Name: "two entitlements", Text: org + granting(t, "/b"), Paths: "/b|/org", Note: "union of 2"},
		{
			Name: "a key and another certificate are passed over", Text: inputtest.Key + testcert.PEM(t) + org,
			Paths: "/org",
		},
		{
			Name: "a blob is encoded already", Options: source.Options{URLEncode: true}, Text: granting(t, "/a%7E"),
			Paths: "/a%7E",
		},
		{Name: "no content", Text: testcert.PEM(t, testcert.Extensions(t, "/a")[0]), Note: "it is the empty set"},
		{
			Name: "a path between the blocks", Text: "title\n/stray/os\n" + org,
			Paths: "/org", Note: "line 2: skipped text outside",
		},
		{Name: "openssl's dump of an extension", Text: strings.Repeat(" ", 16) + "/x/y\n" + org, Paths: "/org"},
	})
}

func TestAPEMFileWithoutASoundEntitlementIsRefused(t *testing.T) {
	org := granting(t, "/org")
	second := fmt.Sprintf("line %d: ", strings.Count(org, "\n")+1)
	inputtest.Run(t, ReadPEM, []inputtest.Case{
		{
			Name: "another certificate", Text: testcert.PEM(t),
			Err: "is no entitlement", Hint: "/etc/pki/entitlement", IsPathless: true,
		},
		{
			Name: "a product certificate", Text: testcert.PEM(t, textExtension(t, "Acme", 1, 69, 1)),
			Err: "a product certificate", IsPathless: true,
		},
		{Name: "a public key", Text: testcert.Armour("PUBLIC KEY", nil), Err: "is no entitlement", IsPathless: true},
		{Name: "a private key", Text: inputtest.Key, Err: "is a private key", Hint: "give the certificate"},
		{Name: "no block", Text: "junk", Err: "there is no CERTIFICATE block"},
		{
			Name: "a damaged block", Text: org + strings.Replace(org, "MII", "M!I", 1),
			Err: second + "the CERTIFICATE block is damaged", Hint: "fetch the file again",
		},
		{
			Name: "a block without its start", Text: org + strings.TrimPrefix(org, "-----BEGIN CERTIFICATE-----"),
			Err: "block is damaged",
		},
		{
			Name: "a blob without a version", Text: testcert.PEM(t, testcert.Extensions(t, "/a")[1]),
			Err: "line 1: the certificate has a blob but is not marked as version 3",
		},
	})
}

func TestADERCertificateIsReadLikeAPEMOne(t *testing.T) {
	read := func(f *source.File, der string) (source.Content, error) { return ReadDERCertificate(f, []byte(der)) }
	der := string(testcert.Sign(t, testcert.Extensions(t, "/a")...))
	inputtest.Run(t, read, []inputtest.Case{
		{Name: "an entitlement", Text: der, Paths: "/a"},
		{Name: "another certificate", Text: string(testcert.Sign(t)), Err: "is no entitlement", IsPathless: true},
		{Name: "a cut", Text: der[:len(der)-1], Err: "not a whole X.509 certificate", Hint: "openssl x509"},
	})
}

func TestEachCertificateThatIsFoundHasItsOwnPayloads(t *testing.T) {
	c, p := granting(t, "/a"), inputtest.Payload("/a")
	for _, test := range []struct {
		name, text string
		want       []int
	}{
		{"each follows its certificate", c + p + c + p, []int{1, 1}},
		{"each precedes it", p + c + p + c, []int{1, 1}},
		{"the first has none", c + c + p, []int{0, 1}},
		{"the first has two", c + p + p + c, []int{2, 0}},
	} {
		f := source.Options{}.Open("in")
		f.Found = new([]source.Packed)
		_, err := ReadPEM(f, test.text)
		var got []int
		for _, found := range *f.Found {
			got = append(got, len(found.Payloads))
		}
		if err != nil || !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, %v", test.name, got, err)
		}
	}
}

func TestAV1CertificateHasItsDetailsInExtensions(t *testing.T) {
	text := testcert.PEM(t,
		textExtension(t, "yum", 2, 7, 1),
		textExtension(t, "one", 2, 7, 1, 2),
		textExtension(t, "/a", 2, 7, 1, 6),
		textExtension(t, "/b", 2, 8, 1, 6),
		textExtension(t, "0", 2, 8, 1, 8),
	)
	want := []string{"7 /a one yum true", "8 /b   false"}
	var got []string
	for _, c := range details(t, ReadPEM, text) {
		got = append(got, fmt.Sprintf("%s %s %s %s %t", c.ID, c.Path, c.Label, c.Type, c.Enabled))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

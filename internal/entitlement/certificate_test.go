package entitlement_test

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
)

// rawExtension returns an extension below Red Hat's arc.
func rawExtension(value []byte, arcs ...int) pkix.Extension {
	return pkix.Extension{Id: slices.Concat(entitlement.Arc, arcs), Value: value}
}

// textExtension is like rawExtension, for a short text.
func textExtension(text string, arcs ...int) pkix.Extension {
	return rawExtension(append([]byte{asn1.TagUTF8String, byte(len(text))}, text...), arcs...)
}

func parse(t *testing.T, extensions ...pkix.Extension) *entitlement.Certificate {
	t.Helper()
	c, err := entitlement.Parse(testcert.Sign(t, extensions...))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func wantError(t *testing.T, err error, fact, advice string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), fact) || !strings.Contains(hint.Of(err), advice) {
		t.Errorf("got %v with the hint %q, want %q and %q", err, hint.Of(err), fact, advice)
	}
}

func TestExtensionsTellAnEntitlementFromOtherCertificates(t *testing.T) {
	product, order := textExtension("Acme", 1, 69, 1), textExtension("SKU", 4, 3)
	for _, c := range []struct {
		name       string
		extensions []pkix.Extension
		want       error
	}{
		{"none", nil, entitlement.ErrOther},
		{"another arc", []pkix.Extension{{Id: asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 2312, 96}}}, entitlement.ErrOther},
		{"a product", []pkix.Extension{product}, entitlement.ErrProduct},
		{"a product and then an order", []pkix.Extension{product, order}, nil},
		{"an order and then a product", []pkix.Extension{order, product}, nil},
		{"a blob", testcert.Extensions(t, "/a"), nil},
	} {
		if got := parse(t, c.extensions...).NoEntitlement; !errors.Is(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestTheVersionSaysWhereThePathsAre(t *testing.T) {
	version, blob := textExtension("3.4", 6), testcert.Extensions(t, "/blob")[1]
	path := func(text string, id int) pkix.Extension { return textExtension(text, 2, id, 1, 6) }
	for _, c := range []struct {
		name       string
		extensions []pkix.Extension
		want       []string
	}{
		{"v3 has them in its blob", []pkix.Extension{version, blob, path("/a", 1)}, []string{"/blob"}},
		{"v3 without a blob has none", []pkix.Extension{version}, nil},
		{"v1 has one an extension", []pkix.Extension{path("a//b/", 1), path("", 2), path("/c", 3)}, []string{"/a/b", "/c"}},
		{"each of a repeated one counts", []pkix.Extension{path("/a", 1), path("/b", 1)}, []string{"/a", "/b"}},
		{"an id may be large", []pkix.Extension{path("/a", math.MaxInt)}, []string{"/a"}},
		{"a malformed name does no harm", []pkix.Extension{rawExtension(nil, 2, 1, 1, 1), path("/a", 1)}, []string{"/a"}},
	} {
		paths, err := parse(t, c.extensions...).Grants()
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		model.Equal(t, c.name, paths, c.want)
	}
}

func TestWhatConsumersWouldMisreadGrantsNothing(t *testing.T) {
	_, err := parse(t, textExtension("2.0", 6)).Grants()
	wantError(t, err, `the entitlement version "2.0" is unknown`, "only versions 1 and 3")
	_, err = parse(t, testcert.Extensions(t, "/a")[1]).Grants()
	wantError(t, err, "not marked as version 3", "1.3.6.1.4.1.2312.9.6")
}

func TestABadExtensionIsNamed(t *testing.T) {
	v3 := testcert.Extensions(t, "/a")
	for fact, extensions := range map[string][]pkix.Extension{
		"9.6: it occurs twice":              {v3[0], v3[0]},
		"9.7: it occurs twice":              {v3[1], v3[1]},
		"9.6: its value is malformed":       {rawExtension([]byte("3.4"), 6)},
		"9.7: its value is malformed":       {rawExtension(slices.Concat(v3[1].Value, []byte{0}), 7)},
		"9.2.1.1.6: its value is malformed": {rawExtension([]byte("/a"), 2, 1, 1, 6)},
	} {
		_, err := entitlement.Parse(testcert.Sign(t, extensions...))
		wantError(t, err, "extension 1.3.6.1.4.1.2312."+fact, "")
	}
}

func TestOnlyAWholeCertificateIsParsed(t *testing.T) {
	der := testcert.Sign(t, testcert.Extensions(t, "/a")...)
	for n := range der {
		_, err := entitlement.Parse(der[:n])
		wantError(t, err, "not a whole X.509 certificate", "openssl x509")
	}
	_, err := entitlement.Parse(append(der, 0))
	wantError(t, err, "not a whole X.509 certificate", "openssl x509")
}

func TestACertificateTellsItsKindEndAndContents(t *testing.T) {
	end := time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	extensions := []pkix.Extension{
		textExtension("SKU", 4, 3), textExtension("OrgLevel", 8), textExtension("yum", 2, 7, 1),
	}
	for arc, text := range map[int]string{1: "One", 2: "one", 5: "Acme", 6: "/a", 7: "/key", 8: "1", 9: "60", 10: "t"} {
		extensions = append(extensions, textExtension(text, 2, 7, 1, arc))
	}
	der := testcert.SignUntil(t, end, extensions...)
	c, err := entitlement.Parse(der)
	if err != nil {
		t.Fatal(err)
	}
	if !c.IsV1() || !c.IsSimpleContentAccess() || c.SKU != "SKU" || !c.NotAfter.Equal(end) || c.Bytes != len(der) {
		t.Errorf("got %+v", c)
	}
	want := []entitlement.Content{{
		ID: "7", Type: "yum", Name: "One", Label: "one", Vendor: "Acme", Path: "/a",
		GPGURL: "/key", Enabled: "1", Expires: "60", RequiredTags: "t",
	}}
	if !slices.Equal(c.Contents, want) {
		t.Errorf("got %+v, want %+v", c.Contents, want)
	}
}

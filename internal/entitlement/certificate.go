// Package entitlement parses what an X.509 certificate says about content, and
// the PEM files that hold one. It checks no signature.
package entitlement

import (
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/registry/codec"
	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
)

// Arc is Red Hat's object identifier for entitlements.
var Arc = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 2312, 9}

// The extensions under Arc.
const (
	arcProduct = 1
	arcContent = 2 // v1: .2.<content id>.<repo type>.6 holds one path
	arcOrder   = 4 // v1: .4.3 holds the SKU
	ArcVersion = 6
	ArcData    = 7
	arcType    = 8 // Basic, or OrgLevel for Simple Content Access
)

// The reasons why a certificate does not say what is granted.
var (
	ErrProduct = hint.New("this is a product certificate, which does not say what is granted",
		"give an entitlement certificate, such as those in /etc/pki/entitlement")
	ErrOther = hint.New("this certificate is no entitlement, so it does not say what is granted",
		"give an entitlement certificate, such as those in /etc/pki/entitlement")
)

// A Certificate is what matters here of an X.509 certificate.
type Certificate struct {
	DER                 []byte // which a reader of many certificates may drop
	Bytes               int    // its size as DER
	Serial              *big.Int
	NotBefore, NotAfter time.Time
	Version             string
	Blob                []byte
	Subject, Issuer     string // as [Name] spells them

	// SKU is that of a v1 certificate, or the name of the set in a v3 certificate. IsNamed says
	// that the extension is there. If it is malformed or repeated, SKU is "".
	SKU     string
	IsNamed bool

	// NoEntitlement is ErrProduct or ErrOther, or nil for an entitlement.
	NoEntitlement error

	Contents []Content // of a v1 certificate

	kind   string         // the value of the type extension
	places map[string]int // in Contents, by content id and repository type
}

// A Content is what the extensions of a v1 certificate say about one repository.
type Content struct {
	ID, Type, Name, Label, Vendor, Path    string
	GPGURL, Enabled, Expires, RequiredTags string
}

// IsSimpleContentAccess reports whether the blob grants a whole organisation, whatever the payload lists.
func (c *Certificate) IsSimpleContentAccess() bool { return c.kind == "OrgLevel" }

// IsV1 reports whether the certificate lists its paths in extensions of their own.
func (c *Certificate) IsV1() bool { return c.major() == "1" }

func (c *Certificate) major() string {
	major, _, _ := strings.Cut(c.Version, ".")
	return major
}

// Check reports why consumers would not read the certificate as it seems to be meant.
func (c *Certificate) Check() error {
	switch {
	case c.major() != "3" && !c.IsV1():
		return hint.Add(fmt.Errorf("the entitlement version %.20q is unknown", c.Version),
			"only versions 1 and 3 can be read")
	case c.IsV1() && c.Blob != nil:
		return hint.New("the certificate has a blob but is not marked as version 3, so consumers would ignore the blob",
			"build it with the version extension 1.3.6.1.4.1.2312.9.6 as well")
	}
	return nil
}

// Grants returns the certificate's paths.
func (c *Certificate) Grants() (*pathset.Set, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	if c.IsV1() {
		var paths []string
		for _, content := range c.Contents {
			if content.Path != "" {
				paths = append(paths, content.Path)
			}
		}
		return pathset.New(paths...)
	}
	return codec.Decode(c.Blob)
}

// The parts of RFC 5280's Certificate, left raw wherever they do not matter.
type x509Certificate struct {
	Signed struct {
		Version           int `asn1:"optional,explicit,tag:0"`
		Serial            asn1.RawValue
		Algorithm, Issuer asn1.RawValue
		Validity          struct{ NotBefore, NotAfter time.Time }
		Subject, Key      asn1.RawValue
		IssuerID          asn1.BitString `asn1:"optional,tag:1"`
		SubjectID         asn1.BitString `asn1:"optional,tag:2"`
		Extensions        []extension    `asn1:"optional,explicit,tag:3"`
		Unexpected        asn1.RawValue  `asn1:"optional"`
	}
	Algorithm asn1.RawValue
	Signature asn1.BitString
}

type extension struct {
	ID       asn1.RawValue
	Critical bool `asn1:"optional"`
	Value    []byte
}

// Parse reads a DER certificate. Unlike [x509.ParseCertificate], it accepts the
// large object identifiers that real v1 certificates use.
func Parse(der []byte) (*Certificate, error) {
	var parsed x509Certificate
	// Package asn1 skips an optional field that it cannot match, which would
	// turn damaged extensions into no content.
	if unmarshal(der, &parsed) != nil || parsed.Signed.Unexpected.FullBytes != nil {
		return nil, hint.New("not a whole X.509 certificate", "check it with: openssl x509 -noout -in FILE")
	}
	c := &Certificate{
		DER:           der,
		Bytes:         len(der),
		Serial:        new(big.Int).SetBytes(parsed.Signed.Serial.Bytes),
		NotBefore:     parsed.Signed.Validity.NotBefore.UTC(),
		NotAfter:      parsed.Signed.Validity.NotAfter.UTC(),
		Subject:       Name(parsed.Signed.Subject.FullBytes),
		Issuer:        Name(parsed.Signed.Issuer.FullBytes),
		Version:       "1.0",
		NoEntitlement: ErrOther,
	}
	seen := map[string]bool{}
	for i, ext := range parsed.Signed.Extensions {
		var oid x509.OID
		if len(ext.ID.Bytes) > 256 || oid.UnmarshalBinary(ext.ID.Bytes) != nil {
			return nil, fmt.Errorf("extension %d has a malformed identifier", i+1)
		}
		arcs, ours := strings.CutPrefix(oid.String(), Arc.String()+".")
		if !ours {
			continue
		}
		if err := c.add(strings.Split(arcs, "."), ext.Value, seen[arcs]); err != nil {
			return nil, fmt.Errorf("extension %s: %w", oid, err)
		}
		seen[arcs] = true
	}
	return c, nil
}

// add takes one extension, whose arcs are those below Arc.
func (c *Certificate) add(arcs []string, value []byte, repeated bool) error {
	first, _ := strconv.Atoi(arcs[0])
	is := func(arc, length int) bool { return first == arc && len(arcs) == length }
	switch {
	case slices.Contains([]int{arcContent, arcOrder, ArcVersion, ArcData}, first):
		c.NoEntitlement = nil
	case first == arcProduct && c.NoEntitlement != nil:
		c.NoEntitlement = ErrProduct
	}
	switch {
	case repeated && (is(ArcVersion, 1) || is(ArcData, 1)):
		return errors.New("it occurs twice, and consumers differ on which one counts")
	case is(ArcVersion, 1):
		return unmarshal(value, &c.Version)
	case is(ArcData, 1):
		return unmarshal(value, &c.Blob)
	case is(arcOrder, 2) && arcs[1] == "3":
		c.IsNamed = true
		if unmarshal(value, &c.SKU) != nil || repeated {
			c.SKU = ""
		}
	case is(arcType, 1):
		_ = unmarshal(value, &c.kind) // it only spares a warning
	case is(arcContent, 3), is(arcContent, 4):
		return c.addContent(arcs, value, repeated)
	}
	return nil
}

// addContent takes an extension .2.<content id>.<repo type>, or one below that.
func (c *Certificate) addContent(arcs []string, value []byte, repeated bool) error {
	field := strings.Join(arcs[3:], "")
	var text string
	if err := unmarshal(value, &text); err != nil && field == arcPath { // the others grant nothing
		return err
	}
	key := arcs[1] + "." + arcs[2]
	if _, isKnown := c.places[key]; !isKnown || repeated && field == arcPath { // each path counts
		if c.places == nil {
			c.places = map[string]int{}
		}
		c.places[key] = len(c.Contents)
		c.Contents = append(c.Contents, Content{ID: arcs[1]})
	}
	c.Contents[c.places[key]].set(field, text)
	return nil
}

// arcPath ends the identifier of the v1 extension that holds a path.
const arcPath = "6"

func (c *Content) set(field, text string) {
	if field == arcPath && text != "" {
		text = "/" + strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == '/' }), "/")
	}
	fields := map[string]*string{
		"": &c.Type, "1": &c.Name, "2": &c.Label, "5": &c.Vendor, arcPath: &c.Path,
		"7": &c.GPGURL, "8": &c.Enabled, "9": &c.Expires, "10": &c.RequiredTags,
	}
	if target := fields[field]; target != nil {
		*target = text
	}
}

// unmarshal reads exactly one DER value.
func unmarshal[T x509Certificate | string | []byte](der []byte, into *T) error {
	if rest, err := asn1.Unmarshal(der, into); err != nil || len(rest) > 0 {
		return errors.New("its value is malformed")
	}
	return nil
}

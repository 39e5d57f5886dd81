package cert

import (
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// Read returns the paths that a DER certificate grants: those of its blob, or
// for a v1 certificate those of its content extensions. A certificate without
// content gives the empty set.
//
// Unlike [x509.ParseCertificate], it accepts the large object identifiers that
// real v1 certificates use.
func Read(der []byte) (*pathset.Set, error) {
	c, err := parse(der)
	if err != nil {
		return nil, err
	}
	switch major, _, _ := strings.Cut(c.version, "."); {
	case major == "3":
		return codec.Decode(c.blob)
	case major != "1":
		return nil, hint.Add(fmt.Errorf("the entitlement version %.20q is unknown", c.version), "only versions 1 and 3 can be read")
	case c.blob != nil:
		return nil, hint.New("the certificate has a blob but is not marked as version 3, so consumers would ignore the blob",
			"build it with the version extension 1.3.6.1.4.1.2312.9.6 as well")
	}
	return pathset.New(c.paths...)
}

// Blob returns the bytes of a DER certificate's data extension, or nil if it has
// none.
func Blob(der []byte) ([]byte, error) {
	c, err := parse(der)
	if err != nil {
		return nil, err
	}
	return c.blob, nil
}

// The parts of RFC 5280's Certificate, left raw wherever they do not matter.
type certificate struct {
	Signed struct {
		Version                                   int `asn1:"optional,explicit,tag:0"`
		Serial                                    asn1.RawValue
		Algorithm, Issuer, Validity, Subject, Key asn1.RawValue
		IssuerID                                  asn1.BitString `asn1:"optional,tag:1"`
		SubjectID                                 asn1.BitString `asn1:"optional,tag:2"`
		Extensions                                []extension    `asn1:"optional,explicit,tag:3"`
		Unexpected                                asn1.RawValue  `asn1:"optional"`
	}
	Algorithm asn1.RawValue
	Signature asn1.BitString
}

type extension struct {
	ID       asn1.RawValue
	Critical bool `asn1:"optional"`
	Value    []byte
}

// content is what a certificate's extensions say about paths.
type content struct {
	version string
	blob    []byte
	paths   []string
}

func parse(der []byte) (*content, error) {
	var cert certificate
	// Package asn1 skips an optional field that it cannot match, which would
	// turn damaged extensions into no content.
	if unmarshal(der, &cert) != nil || cert.Signed.Unexpected.FullBytes != nil {
		return nil, hint.New("not a whole X.509 certificate", "check it with: openssl x509 -noout -in FILE")
	}
	c, seen, prefix := &content{version: "1.0"}, map[string]bool{}, entitlementArc.String()+"."
	for i, ext := range cert.Signed.Extensions {
		var oid x509.OID
		if len(ext.ID.Bytes) > 256 || oid.UnmarshalBinary(ext.ID.Bytes) != nil {
			return nil, fmt.Errorf("extension %d has a malformed identifier", i+1)
		}
		arcs, ours := strings.CutPrefix(oid.String(), prefix)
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

func (c *content) add(arcs []string, value []byte, repeated bool) error {
	is := func(arc, length int) bool { return len(arcs) == length && arcs[0] == fmt.Sprint(arc) }
	switch {
	case repeated && (is(arcVersion, 1) || is(arcData, 1)):
		return errors.New("it occurs twice, and consumers differ on which one counts")
	case is(arcVersion, 1):
		return unmarshal(value, &c.version)
	case is(arcData, 1):
		return unmarshal(value, &c.blob)
	case is(arcContent, 4) && arcs[3] == "6":
		var path string
		if err := unmarshal(value, &path); err != nil {
			return err
		}
		if path != "" {
			words := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
			c.paths = append(c.paths, "/"+strings.Join(words, "/"))
		}
	}
	return nil
}

// unmarshal reads exactly one DER value.
func unmarshal[T certificate | string | []byte](der []byte, into *T) error {
	if rest, err := asn1.Unmarshal(der, into); err != nil || len(rest) > 0 {
		return errors.New("its value is malformed")
	}
	return nil
}

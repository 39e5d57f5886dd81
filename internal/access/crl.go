package access

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"fmt"
	"math/big"
	"time"

	"golang.org/x/crypto/cryptobyte"
	tags "golang.org/x/crypto/cryptobyte/asn1"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
)

// This file reads one CRL. Package x509 takes hundreds of bytes for each entry, and its newer parser refuses
// version 1, which is what 'openssl ca -gencrl' writes unless it is told otherwise.

const crlBlock = "X509 CRL"

// A crl is what is kept of an X.509 CRL.
type crl struct {
	issuer                 issuer
	number                 *big.Int // or nil
	thisUpdate, nextUpdate time.Time
	serials                serials
	isPartial              bool // it may leave out some of its issuer's revocations
	isEarly                bool // it is complete, but counts as partial because it is dated in the future
}

// An issuer is an authority. The key is zero unless a signature has been verified with it.
type issuer struct {
	name string
	key  KeyID
}

// isNewerThan goes by the numbers of two CRLs of one issuer, and failing that by their dates.
func (c *crl) isNewerThan(other *crl) bool {
	if c.number != nil && other.number != nil && c.number.Cmp(other.number) != 0 {
		return c.number.Cmp(other.number) > 0
	}
	return c.thisUpdate.After(other.thisUpdate)
}

var errNoCRL = errors.New("it is no whole CRL")

// parseCRL also returns the parts that the signature is checked with.
func parseCRL(der []byte) (*crl, *pkix.CertificateList, error) {
	var outer struct {
		Signed    asn1.RawValue
		Algorithm pkix.AlgorithmIdentifier
		Signature asn1.BitString
	}
	if rest, err := asn1.Unmarshal(der, &outer); err != nil || len(rest) > 0 {
		return nil, nil, errNoCRL
	}
	c, fields := new(crl), cryptobyte.String(outer.Signed.Bytes)
	var name, entries, extensions cryptobyte.String
	isWhole := fields.SkipOptionalASN1(tags.INTEGER) && fields.SkipASN1(tags.SEQUENCE) &&
		fields.ReadASN1Element(&name, tags.SEQUENCE) &&
		readOptionalTime(&fields, &c.thisUpdate) && readOptionalTime(&fields, &c.nextUpdate) &&
		fields.ReadOptionalASN1(&entries, nil, tags.SEQUENCE) &&
		fields.ReadOptionalASN1(&extensions, nil, tags.Tag(0).Constructed().ContextSpecific()) && fields.Empty()
	if !isWhole || !c.readExtensions(extensions) || !c.readEntries(entries) {
		return nil, nil, errNoCRL
	}
	c.issuer.name = entitlement.Name(name)
	signed := &pkix.CertificateList{SignatureAlgorithm: outer.Algorithm, SignatureValue: outer.Signature}
	signed.TBSCertList.Raw = outer.Signed.FullBytes
	return c, signed, nil
}

func readOptionalTime(fields *cryptobyte.String, t *time.Time) bool {
	switch {
	case fields.PeekASN1Tag(tags.UTCTime):
		return fields.ReadASN1UTCTime(t)
	case fields.PeekASN1Tag(tags.GeneralizedTime):
		return fields.ReadASN1GeneralizedTime(t)
	}
	return true
}

func (c *crl) readEntries(entries cryptobyte.String) bool {
	const usualEntryBytes = 32
	all := make([]serial, 0, len(entries)/usualEntryBytes)
	for !entries.Empty() {
		var entry, digits, date cryptobyte.String
		isWhole := entries.ReadASN1(&entry, tags.SEQUENCE) && entry.ReadASN1(&digits, tags.INTEGER) &&
			entry.ReadAnyASN1(&date, new(tags.Tag))
		if !isWhole || !c.readExtensions(entry) {
			return false
		}
		all = append(all, serialOf(digits))
	}
	c.serials = sortedSerials(all)
	return true
}

// The last arcs of some extensions below 2.5.29, as DER.
const (
	numberExtension = "\x55\x1d\x14"
	deltaExtension  = "\x55\x1d\x1b"
	scopeExtension  = "\x55\x1d\x1c" // as of one shard, or of authorities only
	issuerExtension = "\x55\x1d\x1d"
)

// readExtensions takes the extensions of the CRL or of an entry, if there are any.
func (c *crl) readExtensions(rest cryptobyte.String) bool {
	var all cryptobyte.String
	if !rest.ReadOptionalASN1(&all, nil, tags.SEQUENCE) || !rest.Empty() {
		return false
	}
	for !all.Empty() {
		var extension, id, value cryptobyte.String
		isCritical := false
		isWhole := all.ReadASN1(&extension, tags.SEQUENCE) && extension.ReadASN1(&id, tags.OBJECT_IDENTIFIER) &&
			(!extension.PeekASN1Tag(tags.BOOLEAN) || extension.ReadASN1Boolean(&isCritical)) &&
			extension.ReadASN1(&value, tags.OCTET_STRING)
		switch string(id) {
		case numberExtension:
			c.number = new(big.Int)
			isWhole = isWhole && value.ReadASN1Integer(c.number)
		case deltaExtension, scopeExtension, issuerExtension:
			c.isPartial = true
		default:
			c.isPartial = c.isPartial || isCritical
		}
		if !isWhole {
			return false
		}
	}
	return true
}

// verify finds the key that has signed a CRL. It fails if some authorities have the issuer's name, but none of
// them has signed it. The CRL of any other issuer stays without a key.
func (a *Authorities) verify(c *crl, signed *pkix.CertificateList) (refusal error) {
	for _, ca := range a.all {
		if entitlement.Name(ca.RawSubject) != c.issuer.name {
			continue
		}
		if refusal = ca.CheckCRLSignature(signed); refusal == nil { //nolint:staticcheck // see above
			c.issuer.key = keyOf(ca)
			return nil
		}
	}
	if refusal == nil {
		return nil
	}
	return hint.Add(fmt.Errorf("the signature on the CRL of %.200q cannot be verified: %w", c.issuer.name, refusal),
		"give a CRL of the authority's present key, signed with SHA-256; for RSA-PSS add -sigopt rsa_pss_saltlen:digest")
}

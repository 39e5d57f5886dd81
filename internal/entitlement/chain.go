package entitlement

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"slices"
	"strings"
)

// Name spells a distinguished name as web servers do, as in CN=name,O=org. It is "" if the DER is malformed.
func Name(der []byte) string {
	var name pkix.RDNSequence
	if rest, err := asn1.Unmarshal(der, &name); err != nil || len(rest) > 0 {
		return ""
	}
	return name.String()
}

// ParseForChain is [x509.ParseCertificate], but also takes the large object identifiers that real
// entitlements use. For that it leaves out the entitlement's extensions that are not critical.
// The result has the original bytes, so its signature is checked over all that was signed.
func ParseForChain(der []byte) (*x509.Certificate, error) {
	c, refusal := x509.ParseCertificate(der)
	if refusal == nil {
		return c, nil
	}
	var parts x509Certificate
	var raw struct{ Signed asn1.RawValue }
	if _, err := asn1.Unmarshal(der, &raw); err != nil || unmarshal(der, &parts) != nil {
		return nil, refusal
	}
	parts.Signed.Extensions = slices.DeleteFunc(parts.Signed.Extensions, func(e extension) bool {
		var oid x509.OID
		return !e.Critical && oid.UnmarshalBinary(e.ID.Bytes) == nil && strings.HasPrefix(oid.String(), Arc.String()+".")
	})
	shorter, err := asn1.Marshal(parts)
	if err != nil {
		return nil, refusal
	}
	if c, err = x509.ParseCertificate(shorter); err != nil {
		return nil, refusal
	}
	c.Raw, c.RawTBSCertificate = der, raw.Signed.FullBytes
	return c, nil
}

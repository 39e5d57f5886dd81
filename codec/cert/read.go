package cert

import (
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/blobs/entitlement"
	"example.com/registry/pathset"
)

// Read returns the paths that a DER certificate grants: those of its blob, or
// for a v1 certificate those of its content extensions. A certificate without
// content gives the empty set.
//
// Unlike [crypto/x509.ParseCertificate], it accepts the large object identifiers
// that real v1 certificates use.
func Read(der []byte) (*pathset.Set, error) {
	c, err := entitlement.Parse(der)
	if err != nil {
		return nil, err
	}
	return c.Grants()
}

// ReadPEM returns the paths that the entitlement certificates in a PEM file grant
// together. It passes over keys, other certificates and text between the blocks.
// It fails if there is no entitlement, or if any certificate is damaged.
func ReadPEM(file []byte) (*pathset.Set, error) {
	var sets []*pathset.Set
	none := hint.New("there is no CERTIFICATE block", "give an entitlement certificate")
	for _, block := range entitlement.Blocks(string(file)) {
		if block.Kind != entitlement.CertificateBlock {
			continue
		}
		der, err := block.Bytes()
		if err != nil {
			return nil, err
		}
		c, err := entitlement.Parse(der)
		if err != nil {
			return nil, err
		}
		if c.NoEntitlement != nil {
			none = c.NoEntitlement
			continue
		}
		paths, err := c.Grants()
		if err != nil {
			return nil, err
		}
		sets = append(sets, paths)
	}
	if len(sets) == 0 {
		return nil, none
	}
	return pathset.Union(sets...)
}

// Blob returns the bytes of a DER certificate's data extension, or nil if it has
// none.
func Blob(der []byte) ([]byte, error) {
	c, err := entitlement.Parse(der)
	if err != nil {
		return nil, err
	}
	return c.Blob, nil
}

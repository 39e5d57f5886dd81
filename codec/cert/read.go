package cert

import (
	"cmp"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
)

var (
	errNoCertificate = hint.New("there is no CERTIFICATE block", "give an entitlement certificate")
	errUnreadBlock   = hint.New("this PEM block may hold certificates, and its kind is not read",
		"convert it to CERTIFICATE blocks, as 'openssl pkcs7 -print_certs' does for PKCS#7, or remove it")
)

// ReadPEM returns the paths that the entitlement certificates in a PEM file grant
// together: those of their blobs, or for a v1 certificate those of its content
// extensions. It passes over keys, other certificates and text between the blocks.
//
// It fails if there is no entitlement, if any certificate is damaged, or if a block
// of another kind, such as PKCS#7, may hold certificates.
func ReadPEM(file []byte) (*pathset.Set, error) {
	text := string(file)
	p, err := entitlement.ParsePEM(text)
	switch {
	case err != nil:
		return nil, err
	case len(p.Unread) > 0:
		return nil, p.Unread[0].ErrorIn(text, errUnreadBlock)
	case len(p.Entitlements) == 0:
		return nil, cmp.Or(p.NoEntitlement, errNoCertificate)
	}
	sets := make([]*pathset.Set, len(p.Entitlements))
	for i, c := range p.Entitlements {
		if sets[i], err = c.Grants(); err != nil {
			return nil, err
		}
	}
	return pathset.Union(sets...)
}

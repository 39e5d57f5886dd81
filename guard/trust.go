package guard

import (
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/blobs/entitlement"
)

// trustedBytes is room for 10,000 certificates of about 2,400 paths each.
const trustedBytes = 80 << 20

// A trust is some authorities, and the certificates that were found to chain to them.
type trust struct {
	authorities []*x509.Certificate
	pool        *x509.CertPool
	lines       map[string][]access.Holder // for each authority, by its DER: itself and those above it
	trusted     *access.Cache[presented, *trusted]
}

// A trusted is what is kept of a certificate whose signature is good.
type trusted struct {
	holder      access.Holder
	blobKey     access.BlobKey
	authorities []access.Holder // the issuer, and those above it
}

func parseAuthorities(pem []byte) (authorities []*x509.Certificate, _ error) {
	const advice = "give the certificates of the authorities that sign entitlements, as PEM"
	blocks, err := access.Blocks(pem, "CERTIFICATE")
	if err != nil {
		return nil, hint.Add(err, advice)
	}
	for i, der := range blocks {
		ca, err := x509.ParseCertificate(der)
		if err != nil {
			return nil, hint.Add(fmt.Errorf("certificate %d: %w", i+1, err), advice)
		}
		authorities = append(authorities, ca)
	}
	return authorities, nil
}

func newTrust(authorities []*x509.Certificate) *trust {
	t := &trust{
		authorities: authorities, pool: x509.NewCertPool(), lines: map[string][]access.Holder{},
		trusted: access.NewCache[presented, *trusted](trustedBytes),
	}
	for _, ca := range authorities {
		t.pool.AddCert(ca)
		t.lines[string(ca.Raw)] = lineOf(ca, authorities)
	}
	return t
}

// lineOf describes an authority, and those among the others that stand above it.
func lineOf(ca *x509.Certificate, others []*x509.Certificate) (line []access.Holder) {
	others = slices.Clone(others)
	for {
		line = append(line, access.Holder{
			NotBefore: ca.NotBefore, NotAfter: ca.NotAfter, Issuer: entitlement.Name(ca.RawIssuer), Serial: ca.SerialNumber,
		})
		others = slices.DeleteFunc(others, ca.Equal)
		isRoot := ca.CheckSignatureFrom(ca) == nil
		parent := slices.IndexFunc(others, func(other *x509.Certificate) bool { return ca.CheckSignatureFrom(other) == nil })
		if isRoot || parent < 0 {
			return line
		}
		ca = others[parent]
	}
}

// check returns a certificate that is valid and trusted now, or else the reason why it is not.
// Only trusted certificates are cached, so nobody else can fill the cache.
func (t *trust) check(p presented, now time.Time) (*trusted, access.Reason) {
	c, isKnown := t.trusted.Get(p)
	if isKnown && c.holder.Dates(now) == "" && c.authorities[0].Dates(now) == "" {
		return c, ""
	}
	der := p.der()
	parsed, err := entitlement.Parse(der)
	if err != nil {
		return nil, access.Unreadable
	}
	holder := access.HolderOf(parsed)
	if refusal := holder.Dates(now); refusal != "" {
		return nil, refusal
	}
	leaf, err := entitlement.ParseForChain(der)
	if err != nil {
		return nil, access.Untrusted
	}
	usages := []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	chains, err := leaf.Verify(x509.VerifyOptions{Roots: t.pool, CurrentTime: now, KeyUsages: usages})
	if err != nil {
		return nil, access.Untrusted
	}

	issuer := chains[0][len(chains[0])-1]
	c = &trusted{holder: holder, blobKey: access.KeyOf(access.BlobOf(parsed)), authorities: t.lines[string(issuer.Raw)]}
	const entryBytes = 400
	p.text = strings.Clone(p.text)
	t.trusted.Put(p, c, len(p.text)+len(p.text)/8+len(holder.Issuer)+len(holder.Name)+entryBytes)
	return c, ""
}

// hasRevokedAuthority reports whether a list revokes an intermediate authority above the certificate.
func (c *trusted) hasRevokedAuthority(list *access.Revocations) bool {
	intermediates := c.authorities[:len(c.authorities)-1]
	return slices.ContainsFunc(intermediates, func(ca access.Holder) bool { return list.Has(ca.Issuer, ca.Serial) })
}

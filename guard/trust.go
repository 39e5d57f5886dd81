package guard

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
)

// The room in the two caches of certificates. The first holds about 100,000 certificates by their
// hashes. Hashing a large certificate takes a tenth of a question's time, so the second cache
// holds the busiest certificates by their text.
const (
	trustedBytes = 48 << 20
	busyBytes    = 8 << 20
)

// A trust is some authorities, and the certificates that were found to chain to them.
type trust struct {
	authorities []*x509.Certificate
	pool        *x509.CertPool
	lines       map[string][]line // for each authority, by its DER
	trusted     *access.Cache[fingerprint, *trusted]
	busy        *access.Cache[presented, *trusted]
}

// A trusted is what is kept of a certificate whose signature is good.
type trusted struct {
	holder  access.Holder
	blobKey access.BlobKey
	lines   []line // several, if an authority above the certificate was issued more than once
}

// A line is an authority, its issuer, and so on for as far as the trusted authorities reach.
type line []access.Holder

func parseAuthorities(pem []byte) (authorities []*x509.Certificate, _ error) {
	const advice = "give the certificates of the authorities that sign entitlements, as PEM"
	blocks, err := access.Blocks(pem, "CERTIFICATE")
	if err != nil {
		return nil, hint.Add(err, "%s", cmp.Or(hint.Of(err), advice))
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
		authorities: authorities, pool: x509.NewCertPool(), lines: map[string][]line{},
		trusted: access.NewCache[fingerprint, *trusted](trustedBytes),
		busy:    access.NewCache[presented, *trusted](busyBytes),
	}
	for _, ca := range authorities {
		t.pool.AddCert(ca)
		t.lines[string(ca.Raw)] = linesOf(ca, authorities)
	}
	return t
}

// linesOf returns every line that leads up from an authority through the others.
func linesOf(ca *x509.Certificate, others []*x509.Certificate) (lines []line) {
	own := access.Holder{NotBefore: ca.NotBefore, NotAfter: ca.NotAfter}
	if isRoot := ca.CheckSignatureFrom(ca) == nil; isRoot {
		return []line{{own}} // It has no serial number here, because nobody can revoke a root.
	}
	own.Issuer, own.Serial = entitlement.Name(ca.RawIssuer), ca.SerialNumber
	others = slices.DeleteFunc(slices.Clone(others), ca.Equal)
	for _, parent := range others {
		if ca.CheckSignatureFrom(parent) != nil {
			continue
		}
		for _, above := range linesOf(parent, others) {
			lines = append(lines, append(line{own}, above...))
		}
	}
	if lines == nil {
		return []line{{own}}
	}
	return lines
}

// check returns a certificate that is valid and trusted now, or else the reason why it is not.
// Only trusted certificates are cached, so nobody else can fill the cache. The blob is nil unless
// check has had to read the certificate.
func (t *trust) check(p presented, now time.Time) (_ *trusted, blob []byte, _ access.Reason) {
	c, isKnown := t.cached(p)
	if isKnown && c.holder.Dates(now) == "" && c.hasValidLine(now) {
		return c, nil, ""
	}
	der := p.der()
	parsed, err := entitlement.Parse(der)
	if err != nil {
		return nil, nil, access.Unreadable
	}
	c, refusal := t.verify(der, parsed, now)
	if refusal != "" {
		return nil, nil, refusal
	}
	t.trusted.Put(p.fingerprint(), c, c.bytes())
	return c, access.BlobOf(parsed), ""
}

// verify checks the dates and the chain of a certificate, which is given both as DER and parsed.
func (t *trust) verify(der []byte, parsed *entitlement.Certificate, now time.Time) (*trusted, access.Reason) {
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

	c := &trusted{holder: holder, blobKey: access.KeyOf(access.BlobOf(parsed))}
	for _, chain := range chains {
		issuer := chain[len(chain)-1]
		c.lines = append(c.lines, t.lines[string(issuer.Raw)]...)
	}
	if !c.hasValidLine(now) {
		return nil, access.Untrusted
	}
	return c, ""
}

// cached returns a certificate that was trusted before. Now and then it takes the certificate into
// the cache of the busiest, so a client that asks often soon is there.
func (t *trust) cached(p presented) (_ *trusted, isKnown bool) {
	if c, isBusy := t.busy.Get(p); isBusy {
		return c, true
	}
	c, isKnown := t.trusted.Get(p.fingerprint())
	if isKnown && rand.IntN(32) == 0 {
		p.text = strings.Clone(p.text)
		t.busy.Put(p, c, len(p.text)+c.bytes())
	}
	return c, isKnown
}

// bytes estimates the memory of c, with its place in a cache.
func (c *trusted) bytes() int { return 400 + len(c.holder.Issuer) + len(c.holder.Name) }

// hasValidLine reports whether all the authorities of some line are within their dates.
func (c *trusted) hasValidLine(now time.Time) bool {
	isOutOfDate := func(ca access.Holder) bool { return ca.Dates(now) != "" }
	return slices.ContainsFunc(c.lines, func(l line) bool { return !slices.ContainsFunc(l, isOutOfDate) })
}

// hasRevokedAuthority reports whether a list revokes an intermediate authority of any line.
func (c *trusted) hasRevokedAuthority(list *access.Revocations) bool {
	isRevoked := func(ca access.Holder) bool { return list.Has(ca.Issuer, ca.Serial) }
	return slices.ContainsFunc(c.lines, func(l line) bool { return slices.ContainsFunc(l, isRevoked) })
}

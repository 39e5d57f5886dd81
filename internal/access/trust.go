package access

import (
	"math/rand/v2"
	"strings"
	"time"

	"example.com/registry/internal/cache"
	"example.com/registry/internal/entitlement"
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
	authorities *Authorities
	trusted     *cache.Cache[fingerprint, *trusted]
	busy        *cache.Cache[presented, *trusted]
}

// A trusted is what is kept of a certificate whose signature is good.
type trusted struct {
	holder  Holder
	blobKey BlobKey
	lines   Lines
}

func newTrust(authorities *Authorities) *trust {
	return &trust{
		authorities: authorities,
		trusted:     cache.New[fingerprint, *trusted](trustedBytes),
		busy:        cache.New[presented, *trusted](busyBytes),
	}
}

// check returns a certificate that is valid and trusted now, or else the reason why it is not.
// Only trusted certificates are cached, so nobody else can fill the cache. The blob is nil unless
// check has had to read the certificate.
func (t *trust) check(p presented, now time.Time) (_ *trusted, blob []byte, _ Reason) {
	c, isKnown := t.cached(p)
	if isKnown && c.holder.Dates(now) == "" && c.lines.AreValid(now) {
		return c, nil, ""
	}
	der := p.der()
	parsed, err := entitlement.Parse(der)
	if err != nil {
		return nil, nil, Unreadable
	}
	c, refusal := t.verify(der, parsed, now)
	if refusal != "" {
		return nil, nil, refusal
	}
	t.trusted.Put(p.fingerprint(), c, c.bytes())
	return c, BlobOf(parsed), ""
}

// verify checks the dates and the chain of a certificate, which is given both as DER and parsed.
func (t *trust) verify(der []byte, parsed *entitlement.Certificate, now time.Time) (*trusted, Reason) {
	holder := HolderOf(parsed)
	if refusal := holder.Dates(now); refusal != "" {
		return nil, refusal
	}
	lines, err := t.authorities.Verify(der, now)
	if err != nil {
		return nil, Untrusted
	}
	return &trusted{lines.Describe(holder), KeyOf(BlobOf(parsed)), lines}, ""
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
func (c *trusted) bytes() int {
	return 400 + 200*len(c.lines) + len(c.holder.Issuer) + len(c.holder.Name)
}

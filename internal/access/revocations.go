package access

import (
	"crypto/x509"
	"fmt"
	"math/big"
	"slices"
	"time"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
)

// ClockSlack is by how much the clock of whoever has written a CRL or a snapshot may be ahead.
const ClockSlack = 5 * time.Minute

// Revocations are the certificates that must no longer be accepted. They never change, and nil has none.
type Revocations struct {
	listed    serials // by the last JSON list, for any issuer
	byIssuer  map[issuer]issued
	holdsCRLs bool // the last usable file did, so each issuer needs one
}

// issued is what the CRLs of one issuer have said.
type issued struct {
	newest *crl // of the complete ones, or nil
	// added has what older and partial CRLs list, and addedAt is the date of the latest of them.
	added   serials
	addedAt time.Time
	// highest is the highest number that a complete CRL has had, and early that of one from the future. Both may be nil.
	highest, early *big.Int
	// hasLost says that the newest CRL lacks some entries of an earlier one, which it may not take away.
	hasLost bool
}

func (i issued) lists(wanted serial) bool {
	return i.added.has(wanted) || i.newest != nil && i.newest.serials.has(wanted)
}

// Has reports whether a certificate is revoked.
func (r *Revocations) Has(h Holder) bool {
	if r == nil || h.Serial == nil {
		return false
	}
	wanted := serialOf(h.Serial.Bytes())
	verified, unverified := r.byIssuer[issuer{h.Issuer, h.IssuerKey}], r.byIssuer[issuer{name: h.Issuer}]
	return r.listed.has(wanted) || verified.lists(wanted) || unverified.lists(wanted)
}

// Len returns how many entries there are.
func (r *Revocations) Len() int {
	entries := len(r.listed)
	for _, i := range r.byIssuer {
		if entries += len(i.added); i.newest != nil {
			entries += len(i.newest.serials)
		}
	}
	return entries
}

// isOutdatedFor reports whether a certificate's issuer should have a CRL but has none, or whether
// any authority above the certificate has a CRL that is too old.
func (r *Revocations) isOutdatedFor(h Holder, now time.Time, maxAge time.Duration) bool {
	return h.Serial != nil && (r.Lacks(h) || maxAge > 0 && r.Overdue(h, now) > maxAge)
}

// Overdue returns for how long the next CRL has been due, of the authority above a certificate that is most behind.
func (r *Revocations) Overdue(h Holder, now time.Time) (longest time.Duration) {
	if r == nil || !r.holdsCRLs {
		return 0
	}
	line := []Holder{h}
	if h.lines != nil {
		line = (*h.lines)[0]
	}
	for _, link := range line {
		if newest := r.byIssuer[issuer{link.Issuer, link.IssuerKey}].newest; newest != nil {
			longest = max(longest, newest.age(now))
		}
	}
	return longest
}

// Lacks reports whether there are CRLs, but no complete one of a certificate's issuer.
func (r *Revocations) Lacks(h Holder) bool {
	return r != nil && r.holdsCRLs && r.byIssuer[issuer{h.Issuer, h.IssuerKey}].newest == nil
}

// age counts from the time at which the next CRL was due.
func (c *crl) age(now time.Time) time.Duration {
	if c.nextUpdate.IsZero() {
		return 0
	}
	return max(0, now.Sub(c.nextUpdate))
}

// A Coverage says how well the CRLs cover some authorities.
type Coverage struct {
	Age     time.Duration // of the oldest CRL
	Oldest  string        // the name of that CRL's authority, or "" if no CRL is overdue
	Lacking []string      // the names of the authorities that lack a CRL
}

// Coverage looks at the CRL of each of some authorities. An authority needs none if it has expired, or if it has
// issued one of the others and no client is known.
func (r *Revocations) Coverage(a *Authorities, now time.Time) (c Coverage) {
	if r == nil || !r.holdsCRLs {
		return c
	}
	for _, ca := range a.all {
		_, hasClients := a.hasClients.Load(issuerOf(ca))
		switch newest := r.byIssuer[issuerOf(ca)].newest; {
		case now.After(ca.NotAfter):
		case newest != nil && newest.age(now) > c.Age:
			c.Age, c.Oldest = newest.age(now), issuerOf(ca).name
		case newest == nil && (hasClients || !a.isParent[issuerOf(ca)]):
			c.Lacking = append(c.Lacking, issuerOf(ca).name)
		}
	}
	return c
}

func issuerOf(ca *x509.Certificate) issuer { return issuer{entitlement.Name(ca.RawSubject), keyOf(ca)} }

// CheckIssuers fails if the list has CRLs, but none from any of the issuers of some certificates. Such a list
// would say that none of them is revoked, although it knows nothing about them.
func (r *Revocations) CheckIssuers(issuers []string) error {
	if r == nil || !r.holdsCRLs || issuers == nil {
		return nil
	}
	for i := range r.byIssuer {
		if slices.Contains(issuers, i.name) {
			return nil
		}
	}
	return hint.Add(fmt.Errorf("--revoked has no CRL of the certificates' issuer, %.200q", issuers[0]),
		"give the CRL of the authority that has signed the certificates")
}

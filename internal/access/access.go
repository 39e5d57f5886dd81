// Package access decides whether a certificate allows a request, apart from the certificate's
// chain of trust. The guard and 'check --rules guard' both ask here, so they cannot disagree.
package access

import (
	"math/big"
	"strings"
	"time"

	"example.com/registry/codec"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/urlpath"
	"example.com/registry/pathset"
)

// A Reason is the answer to a request.
type Reason string

// The reasons. The first that applies is the answer.
const (
	NoCertificate Reason = "no-certificate"
	Unreadable    Reason = "unreadable"
	Expired       Reason = "expired"
	NotYetValid   Reason = "not-yet-valid"
	Untrusted     Reason = "untrusted"
	Revoked       Reason = "revoked"
	BadRequest    Reason = "bad-request"
	NotGranted    Reason = "not-granted"
	Withdrawn     Reason = "withdrawn"
	Allowed       Reason = "allowed"
)

// A Holder is what a certificate says apart from its paths.
type Holder struct {
	NotBefore, NotAfter time.Time
	Issuer              string
	Serial              *big.Int

	// IsNamed says that the certificate has the extension with its set's name. If that
	// extension is malformed, Name is "", which is the name of no set.
	IsNamed bool
	Name    string
}

// HolderOf describes a certificate.
func HolderOf(c *entitlement.Certificate) Holder {
	return Holder{
		NotBefore: c.NotBefore, NotAfter: c.NotAfter, Issuer: c.Issuer, Serial: c.Serial, IsNamed: c.IsNamed, Name: c.SKU,
	}
}

// Dates returns [Expired] or [NotYetValid], or "" while the certificate is valid.
func (h Holder) Dates(now time.Time) Reason {
	switch {
	case now.After(h.NotAfter):
		return Expired
	case now.Before(h.NotBefore):
		return NotYetValid
	}
	return ""
}

// BlobOf returns the blob of a version 3 entitlement, or nil for any other certificate.
func BlobOf(c *entitlement.Certificate) []byte {
	if c.NoEntitlement != nil || c.IsV1() || c.Check() != nil {
		return nil
	}
	return c.Blob
}

// PathsOf returns what a certificate grants. Without a sound blob, that is nothing.
func PathsOf(c *entitlement.Certificate) *pathset.Set { return decode(BlobOf(c)) }

func decode(blob []byte) *pathset.Set {
	paths, err := codec.Decode(blob)
	if err != nil {
		return new(pathset.Set)
	}
	return paths
}

// Rules are what a decision goes by, beside the certificate. Each field may be nil.
type Rules struct {
	Prefixes  pattern.Prefixes
	Revoked   *Revocations
	Selection *Selection // which can only take access away
}

// Judge answers a request that comes with a trusted certificate. The target is as the client
// has sent it, with its escapes and its query.
func (r Rules) Judge(h Holder, paths *pathset.Set, target string, now time.Time) Reason {
	if refusal := h.Dates(now); refusal != "" {
		return refusal
	}
	if r.Revoked.Has(h.Issuer, h.Serial) {
		return Revoked
	}
	path, refusal := r.Path(target)
	switch {
	case refusal != "":
		return refusal
	case !paths.Allows(path, pathset.NoListing):
		return NotGranted
	case r.Selection != nil && !r.Selection.Allows(h, path):
		return Withdrawn
	}
	return Allowed
}

// Path returns a target as it is matched: decoded, and without its query and its prefix. If no
// certificate could allow the target, Path returns [BadRequest] or [NotGranted] instead.
func (r Rules) Path(target string) (path string, refusal Reason) {
	if !strings.HasPrefix(target, "/") || strings.Contains(target, "#") {
		return "", BadRequest
	}
	written, _, _ := strings.Cut(target, "?")
	reading := urlpath.Read(written)
	if reading.IsSuspect {
		return "", BadRequest
	}
	path, isInside := r.Prefixes.Cut(reading.Served)
	if !isInside {
		return "", NotGranted
	}
	return path, ""
}

// Package access decides whether a certificate allows a request. The command guard, package guard,
// 'check --rules guard' and 'status --ca' all ask here, so they cannot disagree.
package access

import (
	"math/big"
	"slices"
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
	Unnamed       Reason = "unnamed"
	BadRequest    Reason = "bad-request"
	NotGranted    Reason = "not-granted"
	Withdrawn     Reason = "withdrawn"
	Outdated      Reason = "outdated"
	Allowed       Reason = "allowed"
)

// Reasons has all the reasons, in the order in which a decision comes to them.
var Reasons = []Reason{
	NoCertificate, Unreadable, Expired, NotYetValid, Untrusted, Revoked, Unnamed, BadRequest, NotGranted, Withdrawn,
	Outdated, Allowed,
}

// A Holder is what a certificate says apart from its paths.
type Holder struct {
	NotBefore, NotAfter time.Time
	Issuer              string
	IssuerKey           KeyID // of the trusted authority that has signed it, or zero if that is not known
	Serial              *big.Int
	lines               *Lines // or nil if its chain was not verified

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

// WithFollowed names an unnamed holder after the set that its paths follow, if they follow any.
func (h Holder) WithFollowed(paths *pathset.Set) Holder {
	if !h.IsNamed {
		h.Name = entitlement.Followed(paths)
		h.IsNamed = h.Name != ""
	}
	return h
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

// Rules are what a decision goes by, beside the certificate. Each field may be zero.
type Rules struct {
	Prefixes pattern.Prefixes
	Revoked  *Revocations

	// Selections must all allow a request. There are several while a registry is in doubt.
	Selections []*Selection
	// AllowUnnamed lets any selected set allow the request of a certificate that names none.
	AllowUnnamed bool

	MaxAge     time.Duration // of a CRL, from its next update
	FreshUntil time.Time     // when the oldest of the other sources will be too old
}

// Judge answers a request that comes with a trusted certificate. The target is as the client
// has sent it, with its escapes and its query.
func (r Rules) Judge(h Holder, paths *pathset.Set, target string, now time.Time) Reason {
	if refusal := h.Dates(now); refusal != "" {
		return refusal
	}
	h = h.WithFollowed(paths)
	path, refusal := r.Path(target)
	switch {
	case r.Revoked.Has(h):
		return Revoked
	case r.Selections != nil && !h.IsNamed && !r.AllowUnnamed:
		return Unnamed
	case refusal != "":
		return refusal
	}
	if refusal := r.match(h, paths, path); refusal != "" {
		return refusal
	}
	if !r.FreshUntil.IsZero() && now.After(r.FreshUntil) || r.Revoked.isOutdatedFor(h, now, r.MaxAge) {
		return Outdated
	}
	return Allowed
}

// match returns why a clean path is not allowed, or "". An ordinary certificate gets no more than was signed.
// One that follows a set gets what that set grants now.
func (r Rules) match(h Holder, paths *pathset.Set, path string) Reason {
	followed := entitlement.Followed(paths)
	lacksSet := func(s *Selection) bool { return s.sets[followed].Bytes == nil }
	switch {
	case followed == "" && !Allows(paths, path):
		return NotGranted
	case followed == "" && !r.StillAllow(h, path):
		return Withdrawn
	case followed == "":
		return ""
	case r.Selections == nil || h.Name != followed:
		return NotGranted
	case slices.ContainsFunc(r.Selections, lacksSet):
		return Withdrawn
	case !r.StillAllow(h, path):
		return NotGranted
	}
	return ""
}

// StillAllow reports whether every selection allows a clean path to the holder of a certificate.
func (r Rules) StillAllow(h Holder, path string) bool {
	return !slices.ContainsFunc(r.Selections, func(s *Selection) bool { return !s.allows(h, path) })
}

// Allows matches a clean path as the guard does. It also allows the file listing in a directory where some path goes
// on with a variable. subscription-manager asks there for the releases, and the holder may have each of them.
func Allows(paths *pathset.Set, path string) bool {
	if paths.Allows(path, pathset.NoListing) {
		return true
	}
	directory, isListing := strings.CutSuffix(path, "/listing")
	if !isListing || paths.Len() == 0 {
		return false
	}
	level := []pathset.NodeID{paths.Root()}
	for _, word := range strings.Split(directory, "/")[1:] {
		var next []pathset.NodeID
		for _, id := range level {
			if child := paths.Node(id).Child(word); child != 0 {
				next = append(next, child)
			}
			for _, e := range paths.Node(id).Wildcards() {
				next = append(next, e.Child)
			}
		}
		slices.Sort(next)
		level = slices.Compact(next)
	}
	return slices.ContainsFunc(level, func(id pathset.NodeID) bool { return len(paths.Node(id).Wildcards()) > 0 })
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

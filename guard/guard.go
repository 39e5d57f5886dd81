// Package guard decides whether a client's entitlement certificate allows a request. It gives Go
// servers the decision of the command 'registry guard', in three forms:
//
//   - [Guard.Decide] is the decision itself.
//   - A [Guard] is an [http.Handler] that answers a web server's question, as nginx's auth_request asks it.
//   - [Guard.Middleware] protects the handler of a Go TLS server.
//
// Every doubt is a refusal. A certificate's blob is decoded only after the certificate is trusted.
// The package holds no keys, and needs no registry.
package guard

import (
	"fmt"
	"sync"

	"example.com/registry/codec"
	"example.com/registry/internal/access"
	"example.com/registry/internal/pattern"
)

// A Reason is the answer to a request. Only [Allowed] lets the request through.
type Reason string

// The reasons. The first that applies is the answer.
const (
	NoCertificate = Reason(access.NoCertificate) // the request came without a certificate
	Unreadable    = Reason(access.Unreadable)    // it is not one X.509 certificate
	Expired       = Reason(access.Expired)
	NotYetValid   = Reason(access.NotYetValid)
	Untrusted     = Reason(access.Untrusted) // no trusted authority has issued it for a client
	Revoked       = Reason(access.Revoked)
	Unnamed       = Reason(access.Unnamed)    // it names no set, so [Guard.Restrict] could not reach it
	BadRequest    = Reason(access.BadRequest) // servers may disagree on which file the target names
	NotGranted    = Reason(access.NotGranted) // the certificate's blob does not allow the request
	Withdrawn     = Reason(access.Withdrawn)  // the sets of [Guard.Restrict] no longer allow it
	Outdated      = Reason(access.Outdated)   // there are CRLs, but none of its issuer
	Allowed       = Reason(access.Allowed)
)

// A Config is what a Guard starts with.
type Config struct {
	CA      []byte // the trusted authorities, as for [Guard.SetCA]
	Revoked []byte // as for [Guard.SetRevoked], or nil
	// Prefixes are what the server puts before the paths that certificates hold, such as
	// /pulp/content. A segment * stands for any one segment. The longest prefix that fits is taken
	// off. If there are prefixes and none fits, the request is not granted.
	Prefixes []string
	// AllowUnnamed lets any set of [Guard.Restrict] allow the request of a certificate that names no set.
	// Such a certificate keeps a removed path for as long as any other set has that path.
	AllowUnnamed bool
}

// A Guard answers requests. Any number of goroutines may use it, also while its settings change.
// Its caches take about 100 MB at most.
type Guard struct {
	gate *access.Gate
	// Each of these is held while its setting is replaced, so that a long CRL holds up no removal.
	revoking, restricting sync.Mutex
}

// New returns a Guard that goes by the certificates alone, until [Guard.Restrict] is called.
func New(c Config) (*Guard, error) {
	rules := access.Rules{AllowUnnamed: c.AllowUnnamed}
	for _, text := range c.Prefixes {
		prefix, err := parsePrefix(text)
		if err != nil {
			return nil, fmt.Errorf("the prefix %q: %w", text, err)
		}
		rules.Prefixes = append(rules.Prefixes, prefix)
	}
	authorities, err := access.ParseAuthorities(string(c.CA))
	if err != nil {
		return nil, err
	}
	g := &Guard{gate: access.NewGate(authorities, rules)}
	if c.Revoked != nil {
		if err := g.SetRevoked(c.Revoked); err != nil {
			return nil, err
		}
	}
	return g, nil
}

func parsePrefix(text string) (pattern.Pattern, error) {
	if text == "/" {
		return nil, nil
	}
	return pattern.Parse(text)
}

// SetCA replaces the trusted authorities with the PEM certificates in a file's bytes. Each of
// them is trusted to issue certificates, so an intermediate authority must be among them.
// After an error, the Guard is as it was.
func (g *Guard) SetCA(pem []byte) error {
	authorities, err := access.ParseAuthorities(string(pem))
	if err == nil {
		g.gate.Trust(authorities)
	}
	return err
}

// SetRevoked takes X.509 CRLs, as PEM or DER, or Candlepin's JSON list of serial numbers. A JSON list
// replaces the last one. For each authority, the Guard keeps the newest complete CRL that it has been given,
// and adds what an older or partial one lists. Once it has CRLs, every issuer needs one.
//
// An error means that the list is damaged, or is older than an earlier one. Such a list still revokes all
// that could be verified in it, but gives no certificate its access back.
func (g *Guard) SetRevoked(list []byte) error {
	g.revoking.Lock()
	defer g.revoking.Unlock()
	revoked, err := g.gate.Rules().Revoked.With(string(list), g.gate.Authorities())
	g.gate.Change(func(r *access.Rules) { r.Revoked = revoked })
	return err
}

// Restrict makes a removal take effect without new certificates. It takes the present blob of
// each set, by the set's name, and replaces those of any earlier call. From then on a request must also be
// allowed by the set that its certificate names. A certificate that names no set is refused, unless
// [Config.AllowUnnamed] is set. After an error, the Guard is as it was.
//
// A certificate with the blob of cert.FollowBlob gets whatever its set has here, and before the first call
// nothing. Any other certificate gets no more than was signed.
//
// The blobs must not be changed afterwards.
func (g *Guard) Restrict(blobs map[string][]byte) error {
	g.restricting.Lock()
	defer g.restricting.Unlock()
	rules := g.gate.Rules()
	selection := access.NewSelection(rules.AllowUnnamed)
	if rules.Selections != nil {
		selection = rules.Selections[0]
	}
	changes := map[string]access.Blob{}
	for name := range selection.Sets() {
		changes[name] = access.Blob{}
	}
	for name, blob := range blobs {
		changes[name] = access.Blob{Key: access.KeyOf(blob), Bytes: blob}
		if changes[name].Key == selection.Sets()[name].Key {
			continue
		}
		if _, err := codec.Decode(blob); err != nil {
			return fmt.Errorf("the blob of %s: %w", name, err)
		}
	}
	selection = selection.With(changes)
	g.gate.Change(func(r *access.Rules) { r.Selections = []*access.Selection{selection} })
	return nil
}

// Decide answers a request. The certificate is the client's own, as DER. The target is as the
// client has sent it, with its escapes and its query.
//
// A certificate is public, so the caller must have proved that the client holds its key, as a TLS
// handshake does.
func (g *Guard) Decide(certificate []byte, target string) Reason {
	return Reason(g.gate.Decide(certificate, target))
}

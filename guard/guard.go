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
	"sync/atomic"
	"time"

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
	BadRequest    = Reason(access.BadRequest) // servers may disagree on which file the target names
	NotGranted    = Reason(access.NotGranted) // the certificate's blob does not allow the request
	Withdrawn     = Reason(access.Withdrawn)  // the sets of [Guard.Restrict] no longer allow it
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
}

// A Guard answers requests. Any number of goroutines may use it, also while its settings change.
// Its caches take about 100 MB at most.
type Guard struct {
	mutex   sync.Mutex // among those who change the state
	state   atomic.Pointer[state]
	decoded access.Decoded
	now     func() time.Time
}

// A state is the settings at one moment. It never changes, so a decision waits for nothing.
type state struct {
	rules access.Rules
	trust *trust
}

// New returns a Guard that goes by the certificates alone, until [Guard.Restrict] is called.
func New(c Config) (*Guard, error) {
	var prefixes pattern.Prefixes
	for _, text := range c.Prefixes {
		prefix, err := parsePrefix(text)
		if err != nil {
			return nil, fmt.Errorf("the prefix %q: %w", text, err)
		}
		prefixes = append(prefixes, prefix)
	}
	g := &Guard{decoded: access.NewDecoded(), now: time.Now}
	g.state.Store(&state{rules: access.Rules{Prefixes: prefixes}})
	if err := g.SetCA(c.CA); err != nil {
		return nil, err
	}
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
	authorities, err := access.ParseAuthorities(pem)
	if err != nil {
		return err
	}
	return g.change(func(s *state) error {
		s.trust = newTrust(authorities)
		return nil
	})
}

// SetRevoked replaces the list of revoked certificates. It takes X.509 CRLs, as PEM or DER, or
// Candlepin's JSON list of serial numbers. A CRL applies to the certificates of its issuer. At least
// one CRL must be from a trusted authority, and every CRL in the name of a trusted authority must have
// that authority's signature. After an error, the Guard is as it was.
func (g *Guard) SetRevoked(list []byte) error {
	return g.change(func(s *state) (err error) {
		s.rules.Revoked, err = access.ParseRevocations(list, s.trust.authorities)
		return err
	})
}

// Restrict makes a removal take effect without new certificates. It takes the present blob of
// each set, by the set's name, and replaces those of any earlier call. From then on a request must also be
// allowed by the set that its certificate names, or by any of the sets if the certificate names none.
// So Restrict can only take access away. After an error, the Guard is as it was.
//
// The blobs must not be changed afterwards.
func (g *Guard) Restrict(blobs map[string][]byte) error {
	selection, err := access.NewSelection(blobs)
	if err != nil {
		return err
	}
	return g.change(func(s *state) error {
		s.rules.Selection = selection
		return nil
	})
}

// change edits a copy of the state, and puts the copy in force unless there is an error.
func (g *Guard) change(edit func(*state) error) error {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	next := *g.state.Load()
	if err := edit(&next); err != nil {
		return err
	}
	g.state.Store(&next)
	return nil
}

// Decide answers a request. The certificate is the client's own, as DER. The target is as the
// client has sent it, with its escapes and its query.
//
// A certificate is public, so the caller must have proved that the client holds its key, as a TLS
// handshake does.
func (g *Guard) Decide(certificate []byte, target string) Reason {
	if len(certificate) == 0 {
		return NoCertificate
	}
	return g.decide(presented{text: string(certificate), isDER: true}, target)
}

func (g *Guard) decide(p presented, target string) Reason {
	s, now := g.state.Load(), g.now()
	c, blob, refusal := s.trust.check(p, now)
	if refusal != "" {
		return Reason(refusal)
	}
	if c.lines.AreRevoked(s.rules.Revoked) {
		return Revoked
	}
	paths := g.decoded.Paths(c.blobKey, func() []byte {
		if blob == nil {
			return p.blob()
		}
		return blob
	})
	return Reason(s.rules.Judge(c.holder, paths, target, now))
}

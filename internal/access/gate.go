package access

import (
	"sync"
	"sync/atomic"
	"time"
)

// A Gate makes the whole decision, with the chain of trust. Any number of goroutines may use it, also while
// its settings change.
type Gate struct {
	Now func() time.Time

	mutex   sync.Mutex // among those who change the state
	state   atomic.Pointer[state]
	decoded Decoded
	counts  map[Reason]*atomic.Uint64
}

// A state is the settings at one moment. It never changes, so a decision waits for nothing.
type state struct {
	rules Rules
	trust *trust
}

// NewGate returns a gate that trusts some authorities.
func NewGate(authorities *Authorities, rules Rules) *Gate {
	g := &Gate{Now: time.Now, decoded: NewDecoded(), counts: map[Reason]*atomic.Uint64{}}
	for _, reason := range Reasons {
		g.counts[reason] = new(atomic.Uint64)
	}
	g.state.Store(&state{rules, newTrust(authorities)})
	return g
}

// Authorities returns the authorities that are trusted now.
func (g *Gate) Authorities() *Authorities { return g.state.Load().trust.authorities }

// Trust replaces the authorities.
func (g *Gate) Trust(authorities *Authorities) {
	g.change(func(s *state) { s.trust = newTrust(authorities) })
}

// Rules returns the rules that are in force.
func (g *Gate) Rules() Rules { return g.state.Load().rules }

// Change edits a copy of the rules, and puts the copy in force. The edit must be quick, since others wait for it.
func (g *Gate) Change(edit func(*Rules)) { g.change(func(s *state) { edit(&s.rules) }) }

func (g *Gate) change(edit func(*state)) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	next := *g.state.Load()
	edit(&next)
	g.state.Store(&next)
}

// Decide answers a request that comes with a certificate as DER.
func (g *Gate) Decide(certificate []byte, target string) Reason {
	if len(certificate) == 0 {
		return NoCertificate
	}
	reason, _ := g.decide(presented{text: string(certificate), isDER: true}, target)
	return reason
}

// decide also returns the set that a trusted certificate names.
func (g *Gate) decide(p presented, target string) (_ Reason, set string) {
	s, now := g.state.Load(), g.Now()
	c, blob, refusal := s.trust.check(p, now)
	if refusal != "" {
		return refusal, ""
	}
	if c.lines.AreRevoked(s.rules.Revoked) {
		return Revoked, c.holder.Name
	}
	paths := g.decoded.Paths(c.blobKey, func() []byte {
		if blob == nil {
			return p.blob()
		}
		return blob
	})
	return s.rules.Judge(c.holder, paths, target, now), c.holder.WithFollowed(paths).Name
}

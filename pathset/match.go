package pathset

import (
	"slices"
	"strings"

	"example.com/registry/internal/urlpath"
)

// Rules selects whether listing files are allowed. Under both, a request is
// allowed when a stored path is a whole-segment prefix of it, and a stored
// segment that starts with "$" stands for any one segment.
type Rules int

const (
	// NoListing allows nothing more. Pulpcore agrees on requests that have no
	// dot segments and no percent escapes.
	NoListing Rules = iota
	// Listing is python-rhsm's behaviour: a last segment "listing" is also
	// allowed in every directory on the way to a stored path.
	Listing
)

// A Grant says why a request is allowed.
type Grant struct {
	Path    string // the stored path, or the directory that may be listed
	Listing bool   // only the listing rule allows the request
}

// Allows reports whether s grants request. Doubled slashes, "." and ".." are
// resolved first; nothing is percent-decoded or case-folded. A request that is
// already clean costs no allocation.
func (s *Set) Allows(request string, rules Rules) bool {
	_, ok := s.decide(request, rules, nil)
	return ok
}

// Match is like [Set.Allows], and also says which path grants the request.
func (s *Set) Match(request string, rules Rules) (Grant, bool) {
	var trail []string
	listing, ok := s.decide(request, rules, &trail)
	if !ok {
		return Grant{}, false
	}
	slices.Reverse(trail)
	return Grant{"/" + strings.Join(trail, "/"), listing}, true
}

func (s *Set) decide(request string, rules Rules, trail *[]string) (listing, ok bool) {
	request = urlpath.Clean(request)
	if request == "/" {
		return false, false
	}
	granted := matcher{set: s, trail: trail}
	if granted.match(s.Root(), request) {
		return false, true
	}
	dir, isListing := strings.CutSuffix(request, "/listing")
	if !isListing || rules != Listing {
		return false, false
	}
	listed := matcher{set: s, trail: trail, anyNode: true}
	return true, listed.match(s.Root(), dir)
}

// freeFailures is how many dead ends a match meets before it starts to remember
// them. Real requests meet a handful, and so allocate nothing.
const freeFailures = 256

// A matcher tries one request against every alternative. It remembers its dead
// ends, so its work follows the size of the DAG and not the number of paths.
type matcher struct {
	set      *Set
	anyNode  bool      // it is enough to reach a node; no path need end there
	trail    *[]string // if not nil, gets the words that matched, last first
	failures int
	deadEnds map[position]bool
}

// A position is a node, and how many bytes of the request are left there.
type position struct {
	node NodeID
	left int
}

// match reports whether a path that ends at or below id is a prefix of rest.
func (m *matcher) match(id NodeID, rest string) bool {
	if id == 0 {
		return false
	}
	n := &m.set.nodes[id-1]
	if n.End || rest == "" {
		return n.End || m.anyNode
	}
	here := position{id, len(rest)}
	if m.deadEnds != nil && m.deadEnds[here] {
		return false
	}
	word, rest := cutWord(rest)
	if word[0] != '$' && m.match(n.Child(word), rest) {
		m.matched(word)
		return true
	}
	for _, e := range n.Wildcards() {
		if m.match(e.Child, rest) {
			m.matched(e.Word)
			return true
		}
	}
	m.failed(here)
	return false
}

func (m *matcher) matched(word string) {
	if m.trail != nil {
		*m.trail = append(*m.trail, word)
	}
}

func (m *matcher) failed(at position) {
	m.failures++
	if m.failures == freeFailures {
		m.deadEnds = map[position]bool{}
	}
	if m.deadEnds != nil {
		m.deadEnds[at] = true
	}
}

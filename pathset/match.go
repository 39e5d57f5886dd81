package pathset

import (
	"path"
	"slices"
	"strings"
)

// Rules selects which deployed matcher to follow. Under both, a request is
// allowed when a stored path is a whole-segment prefix of it, and a stored
// segment that starts with "$" stands for any one segment.
type Rules int

const (
	// NoListing is pulpcore's behaviour: nothing more is allowed.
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
	if !strings.HasPrefix(request, "/") {
		request = "/" + request
	}
	if strings.HasSuffix(request, "/") || strings.Contains(request, "//") || strings.Contains(request, "/.") {
		request = path.Clean(request)
	}
	if request == "/" {
		return false, false
	}
	if s.match(s.Root(), request, false, trail) {
		return false, true
	}
	dir, listing := strings.CutSuffix(request, "/listing")
	return listing, listing && rules == Listing && s.match(s.Root(), dir, true, trail)
}

// match reports whether a path that ends at or below id is a prefix of rest,
// or, if anyNode is set, whether rest leads to a node at all. On success it
// appends the words that matched to trail, last first.
func (s *Set) match(id NodeID, rest string, anyNode bool, trail *[]string) bool {
	if id == 0 {
		return false
	}
	n := &s.nodes[id-1]
	if n.End || rest == "" {
		return n.End || anyNode
	}
	word, rest := cutWord(rest)
	ok := word[0] != '$' && s.match(n.Child(word), rest, anyNode, trail)
	if !ok {
		for _, e := range n.Wildcards() {
			if ok = s.match(e.Child, rest, anyNode, trail); ok {
				word = e.Word
				break
			}
		}
	}
	if ok && trail != nil {
		*trail = append(*trail, word)
	}
	return ok
}

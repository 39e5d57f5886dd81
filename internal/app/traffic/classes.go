package traffic

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"unicode"

	"example.com/registry/pathset"
)

// classOf returns the class of a clean request, and adds it if it is new.
func (t *Tally) classOf(request string, isServed bool) *Class {
	asked := request
	if t.rules.Pulpcore {
		asked = t.rules.Asked(request)
	}
	name := repositoryOf(asked)
	r := t.repositories[name]
	if r == nil {
		r = &repository{name: t.keep(name), inside: t.nodesAt(name), classes: map[classKey]*Class{}}
		t.repositories[r.name] = r
	}
	if r.inside == nil && r.recent != nil && r.recent.IsServed == isServed {
		return r.recent
	}
	key := classKey{t.tail(r.inside, asked[len(name):]), isServed}
	if r.classes[key] == nil {
		r.classes[key] = &Class{
			Repository: cmp.Or(r.name, "/"), Request: t.keep(request), IsServed: isServed, clients: map[int32]struct{}{},
		}
		t.Classes = append(t.Classes, r.classes[key])
	}
	r.recent = r.classes[key]
	return r.recent
}

// repositoryOf cuts a clean request before the first directory that yum repositories have, or else
// before a last segment that is named as files are.
func repositoryOf(request string) string {
	last := 0
	for at := 0; at < len(request); {
		word := request[at+1:]
		if end := strings.IndexByte(word, '/'); end >= 0 {
			word = word[:end]
		}
		if word == "repodata" || word == "Packages" || word == "getPackage" || word == "drpms" {
			return request[:at]
		}
		last, at = at, at+1+len(word)
	}
	extension := strings.TrimPrefix(path.Ext(request), ".")
	if request[last:] == "/listing" || request == "/" || strings.ContainsFunc(extension, unicode.IsLetter) {
		return request[:last]
	}
	return request
}

// nodesAt returns the nodes with edges that a directory leads to.
func (t *Tally) nodesAt(dir string) []pathset.NodeID {
	nodes := []pathset.NodeID{t.paths.Root()}
	for word := range strings.SplitSeq(dir, "/") {
		if word != "" {
			nodes, _ = t.step(nodes, word)
		}
	}
	nodes = slices.DeleteFunc(nodes, func(id pathset.NodeID) bool { return len(t.paths.Node(id).Edges) == 0 })
	if len(nodes) == 0 {
		return nil
	}
	return nodes
}

// step follows one segment of a request, and reports whether some edge has that very word.
func (t *Tally) step(nodes []pathset.NodeID, word string) (next []pathset.NodeID, isKnown bool) {
	for _, id := range nodes {
		n := t.paths.Node(id)
		if child := n.Child(word); child != 0 {
			next, isKnown = append(next, child), true
		}
		for _, e := range n.Wildcards() {
			next = append(next, e.Child)
		}
	}
	slices.Sort(next)
	return slices.Compact(next), isKnown
}

// tail returns what of the rest of a request can matter below some nodes: the words that they
// have, $ for one that only a wildcard matches, and a last segment that the listing rule knows.
func (t *Tally) tail(nodes []pathset.NodeID, rest string) (tail string) {
	for len(rest) > len("/") && len(nodes) > 0 { // the request "/" has no segment for a wildcard to match
		if rest == "/listing" {
			return tail + "/listing/"
		}
		word, _, _ := strings.Cut(rest[1:], "/")
		rest = rest[1+len(word):]
		var isKnown bool
		nodes, isKnown = t.step(nodes, word)
		if isKnown {
			tail += "/" + word
		} else if len(nodes) > 0 {
			tail += "/$"
		}
	}
	return tail
}

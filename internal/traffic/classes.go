package traffic

import (
	"cmp"
	"slices"
	"strings"

	"example.com/registry/pathset"
)

// A repository has the classes of the requests to one directory, under one prefix.
type repository struct {
	inside []pathset.NodeID // the nodes at which paths go on below the directory
	// served and refused are the classes without a tail, which most requests fall into.
	served, refused *Class
}

// A classKey tells the other classes of a repository apart.
type classKey struct {
	repository *repository
	tail       string
	isServed   bool
}

// repositoryOf returns the repository of a hit, and adds the repository if it is new.
func (t *Tally) repositoryOf(h *hit) *repository {
	byName := t.repositories[h.request.Prefix]
	if byName == nil {
		byName = map[string]*repository{}
		t.repositories[t.keep(h.request.Prefix, prefixBytes)] = byName
	}
	r := byName[h.repository]
	if r == nil {
		r = &repository{inside: t.nodesAt(h.request.Prefix, h.repository)}
		byName[t.keep(h.repository, repositoryBytes+4*cap(r.inside))] = r
		t.repositoryCount++
	}
	return r
}

// classOf returns the class of a hit, and adds the class if it is new.
func (t *Tally) classOf(h *hit) *Class {
	r, isServed := t.repositoryOf(h), h.logged.IsServed()
	tail := t.tail(r.inside, h.asked[len(h.repository):])
	if h.request.Served != "" {
		if other := t.servedTail(h.request.Served); other != h.repository+"\n"+tail {
			tail += "\n" + other
		} else {
			h.request.Served, h.request.Original = "", "" // no set tells the two readings apart
		}
	}
	if h.request.IsBad {
		tail = "\nbad" // a class of its own, which no set tells apart
	}
	if t.isForReplay && h.logged.Set != "" {
		tail += "\nset=" + h.logged.Set
	}
	if tail != "" {
		key := classKey{r, tail, isServed}
		if t.withTails[key] == nil {
			key.tail = t.keep(tail, repositoryBytes)
			t.withTails[key] = t.newClass(h)
		}
		return t.withTails[key]
	}
	class := &r.refused
	if isServed {
		class = &r.served
	}
	if *class == nil {
		*class = t.newClass(h)
	}
	return *class
}

// newClass adds the class of a hit. It copies the strings that the class keeps, so that the log's buffer can
// be freed.
func (t *Tally) newClass(h *hit) *Class {
	request, repository := h.request, h.repository
	c := &Class{Index: int32(len(t.Classes)), IsServed: h.logged.IsServed(), IsOutside: !h.isInside}
	c.prefixBytes = int32(len(request.Prefix))
	c.whole = t.keep(request.Prefix+request.Path, classBytes)
	if strings.HasPrefix(request.Path, repository) {
		c.Repository = cmp.Or(c.whole[len(request.Prefix):][:len(repository)], "/")
	} else {
		c.Repository = t.keep(repository, 0)
	}
	if request.Served != "" {
		facts := t.rareFactsOf(c)
		facts.served, facts.original = t.keep(request.Served, 0), t.keep(request.Original, 0)
	}
	if request.Target != "" {
		t.rareFactsOf(c).target = t.keep(request.Target, 0)
	}
	if t.isForReplay && h.logged.Set != "" {
		t.rareFactsOf(c).set = t.keep(h.logged.Set, 0)
	}
	t.Classes = append(t.Classes, c)
	return c
}

// servedTail returns all that can matter of a request's second reading: its repository and its tail.
func (t *Tally) servedTail(served string) string {
	name := RepositoryOf(served)
	return name + "\n" + t.tail(t.nodesAt("", name), served[len(name):])
}

// nodesAt returns the nodes with edges that a directory leads to, once its prefix is off. For a replay it
// adds the nodes that any other prefix would lead to, so that the classes also hold under other prefixes.
func (t *Tally) nodesAt(prefix, dir string) []pathset.NodeID {
	var nodes []pathset.NodeID
	follow := func(path string) {
		for word := range strings.SplitSeq(path, "/") {
			if word == "" {
				continue
			}
			if t.isForReplay {
				nodes = append(nodes, t.paths.Root())
			}
			nodes, _ = t.step(nil, nodes, word)
		}
	}
	follow(prefix)
	nodes = append(nodes, t.paths.Root())
	follow(dir)
	nodes = slices.DeleteFunc(nodes, func(id pathset.NodeID) bool { return len(t.paths.Node(id).Edges) == 0 })
	if len(nodes) == 0 {
		return nil
	}
	return nodes
}

// step follows one segment of a request, and appends the nodes that it leads to. It reports
// whether some edge has that very word.
func (t *Tally) step(next, nodes []pathset.NodeID, word string) (_ []pathset.NodeID, isKnown bool) {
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
// have, $ for a word that only a wildcard matches, and a last segment that the listing rule knows.
func (t *Tally) tail(nodes []pathset.NodeID, rest string) (tail string) {
	for len(rest) > len("/") && len(nodes) > 0 { // the request "/" has no segment for a wildcard to match
		if rest == "/listing" {
			return tail + "/listing/"
		}
		word, _, _ := strings.Cut(rest[1:], "/")
		rest = rest[1+len(word):]
		var isKnown bool
		nodes, isKnown = t.step(nil, nodes, word)
		if isKnown {
			tail += "/" + word
		} else if len(nodes) > 0 {
			tail += "/$"
		}
	}
	return tail
}

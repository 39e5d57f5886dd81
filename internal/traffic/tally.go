// Package traffic counts the requests of logs by their repository, so that each repository is
// matched once and not each line.
//
// That is exact. Where a set has a path inside a repository, such as its repodata, the requests
// there fall into classes, by as much of them as any such path could tell apart.
package traffic

import (
	"iter"
	"path"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/input/logs"
	"example.com/registry/pathset"
)

// A Log is one file's share of the classes.
type Log struct {
	Name    string
	Classes []*Class
}

// A Tally is the classes of some logs' requests.
type Tally struct {
	Classes []*Class
	Logs    []Log
	contract.Lines
	// Doubt is not nil if so much of some log is unreadable that nothing may pass on the rest.
	Doubt error
	// OnlyTrees says that every request is a repository of a tree, and that none comes from a log or a list.
	OnlyTrees bool

	rules Rules
	paths *pathset.Set
	// isForReplay keeps the served requests outside the prefixes too, if another prefix would let the paths allow them.
	isForReplay bool

	repositories     map[string]map[string]*repository // by prefix, and then by name
	repositoryCount  int
	withTails        map[classKey]*Class
	clients, holders map[string]uint32
	holderNames      []string
	bytes            int
}

// newTally returns a tally whose classes hold for any sets that have only the given paths.
func newTally(paths *pathset.Set, rules Rules, isForReplay bool) *Tally {
	return &Tally{
		rules: rules, paths: paths, isForReplay: isForReplay,
		repositories: map[string]map[string]*repository{}, withTails: map[classKey]*Class{},
		clients: map[string]uint32{}, holders: map[string]uint32{},
	}
}

// A hit is a request of a log, with all that can be worked out without the tally, and so on any core.
type hit struct {
	logged     logs.Request
	request    Request
	isInside   bool
	asked      string // the request's path, as it is matched
	repository string
}

// read fills in a hit from its logged request.
func (h *hit) read(rules Rules) {
	target := h.logged.Path
	if rules.Guard && h.logged.HasFragment {
		target += "#"
	}
	h.request, h.isInside = rules.Read(target)
	h.asked = h.request.Path
	if rules.Pulpcore {
		h.asked = rules.Asked(h.asked)
	}
	h.repository = RepositoryOf(h.asked)
	if len(h.repository) == len(h.asked) && strings.HasSuffix(target, "/./"+path.Base(h.asked)) {
		h.repository = h.asked[:strings.LastIndexByte(h.asked, '/')] // apt asks so for a file of a flat repository
	}
}

// add counts hits for the last log.
func (t *Tally) add(hits ...hit) error {
	for i := range hits {
		h := &hits[i]
		switch {
		case h.logged.IsUnsure: // its line is counted as unreadable or as passed over
		case h.isInside:
			t.Requests++
		default:
			t.Outside++
		}
		isKept := h.isInside || t.isForReplay && h.logged.IsServed() && t.fitsAnotherPrefix(h.asked)
		if !isKept {
			continue
		}
		t.count(t.classOf(h), &h.logged)
		if err := t.checkLimits(); err != nil {
			return err
		}
	}
	return nil
}

// fitsAnotherPrefix reports whether the paths allow some end of a clean request.
func (t *Tally) fitsAnotherPrefix(request string) bool {
	root := t.paths.Node(t.paths.Root())
	for end := range Ends(request) {
		word, _, _ := strings.Cut(end[1:], "/")
		mayFit := root.Child(word) != 0 || len(root.Wildcards()) > 0
		if mayFit && t.paths.Allows(end, pathset.Listing) {
			return true
		}
	}
	return false
}

// Ends yields what is left of a clean request under each prefix that it could have, the empty prefix first.
func Ends(request string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for at := range len(request) {
			if request[at] == '/' && !yield(request[at:]) {
				return
			}
		}
	}
}

func (t *Tally) count(c *Class, r *logs.Request) {
	known := len(c.statuses)
	c.statuses.Add(r.Status, 1)
	t.bytes += statusBytes * (len(c.statuses) - known)
	c.lastTime = max(c.lastTime, r.Time)
	if number := int32(len(t.Logs)); c.lastLog != number && !c.IsOutside {
		c.lastLog = number
		log := &t.Logs[number-1]
		log.Classes = append(log.Classes, c)
		t.bytes += 10
	}
	if r.Client != "" {
		t.bytes += c.clients.add(t.idOf(t.clients, r.Client, clientBytes))
	}
	if r.Holder != "" {
		t.bytes += t.rareFactsOf(c).holders.add(t.idOf(t.holders, r.Holder, holderBytes))
	}
	if r.Said != "" && t.rareFactsOf(c).said == "" {
		c.rare.said = t.keep(r.Said, 0)
	}
}

func (t *Tally) rareFactsOf(c *Class) *rareFacts {
	if c.rare == nil {
		c.rare = new(rareFacts)
		t.bytes += rareFactsBytes
	}
	return c.rare
}

// idOf returns the number of a client or a holder, and gives it one if it is new.
func (t *Tally) idOf(ids map[string]uint32, name string, bytes int) uint32 {
	id, isKnown := ids[name]
	if !isKnown {
		id = uint32(len(ids))
		ids[t.keep(name, bytes)] = id
	}
	return id
}

// finish drops what only counting needs. Afterwards any goroutine may read the tally.
func (t *Tally) finish() {
	t.holderNames = make([]string, len(t.holders))
	for name, id := range t.holders {
		t.holderNames[id] = name
	}
	t.repositories, t.withTails, t.clients, t.holders = nil, nil, nil, nil
	for _, c := range t.Classes {
		c.clients = c.clients.distinct()
		if c.rare != nil {
			c.rare.holders = c.rare.holders.distinct()
		}
	}
}

// Inside returns the classes that lie below a prefix.
func (t *Tally) Inside() []*Class {
	return slices.DeleteFunc(slices.Clone(t.Classes), func(c *Class) bool { return c.IsOutside })
}

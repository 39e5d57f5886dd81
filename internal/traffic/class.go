package traffic

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/registry/internal/contract"
)

// A Class is requests to one repository that every set concerned treats alike, in both their
// readings, and that were all served or all refused. A log may have a million classes, so each is small.
type Class struct {
	Repository string
	Index      int32 // in the tally's Classes
	IsServed   bool
	IsOutside  bool // of every prefix

	whole       string // the first request, with its prefix
	prefixBytes int32
	lastLog     int32 // the number of the last log that had the class, from 1
	lastTime    int64 // of the latest request, in seconds since 1970
	statuses    contract.Statuses
	clients     idSet
	rare        *rareFacts // or nil
}

// rareFacts are what few classes have.
type rareFacts struct {
	served, original string // of the first request, if its readings differ
	target           string // of the first request, under the guard's rules
	set              string // that all its requests name, in a replay
	said             string // the first cause that a client gave for a failure
	holders          idSet
}

// Request returns the first request of the class.
func (c *Class) Request() Request {
	r := Request{Prefix: c.whole[:c.prefixBytes], Path: c.whole[c.prefixBytes:]}
	if c.rare != nil {
		r.Served, r.Original, r.Target = c.rare.served, c.rare.original, c.rare.target
	}
	return r
}

// Set returns the set that the certificates of the requests name, or "" if the log does not say.
func (c *Class) Set() string {
	if c.rare == nil {
		return ""
	}
	return c.rare.set
}

// An idSet holds the numbers of clients or of holders. Adding only appends, which is quick, and
// the repeats are dropped whenever the room is used up.
type idSet []uint32

// add returns by how many bytes the set has grown.
func (s *idSet) add(id uint32) (grown int) {
	ids := *s
	if len(ids) > 0 && ids[len(ids)-1] == id {
		return 0
	}
	room := cap(ids)
	if len(ids) == room {
		ids = ids.distinct()
		if 2*len(ids) > room {
			ids = slices.Grow(ids, len(ids))
		}
	}
	ids = append(ids, id)
	*s = ids
	return 4 * (cap(ids) - room)
}

func (s idSet) distinct() idSet {
	slices.Sort(s)
	return slices.Compact(s)
}

// unite returns the distinct numbers of some classes. It changes none of them.
func unite(classes []*Class, idsOf func(*Class) idSet) idSet {
	if len(classes) == 1 {
		return idsOf(classes[0])
	}
	var all idSet
	for _, c := range classes {
		for _, id := range idsOf(c) {
			all.add(id)
		}
	}
	return all.distinct()
}

// CountHits returns how many requests some classes have.
func CountHits(classes ...*Class) (hits int) {
	for _, c := range classes {
		for _, s := range c.statuses {
			hits += s.Hits
		}
	}
	return hits
}

// CountClients returns how many addresses have made the requests of some classes.
func CountClients(classes []*Class) int {
	return len(unite(classes, func(c *Class) idSet { return c.clients }))
}

// Sum adds up classes. It names the repository of the first.
func (t *Tally) Sum(classes []*Class) contract.Hits {
	sum := contract.Hits{
		Repository: Shown(classes[0].Repository), Hits: CountHits(classes...), Clients: CountClients(classes),
		Holders: []string{},
	}
	var last int64
	for _, c := range classes {
		last = max(last, c.lastTime)
		for _, s := range c.statuses {
			sum.Statuses.Add(s.Status, s.Hits)
		}
		if c.rare != nil {
			sum.Said = cmp.Or(sum.Said, c.rare.said)
		}
	}
	if last > 0 {
		sum.Last = new(time.Unix(last, 0).UTC())
	}
	for _, id := range unite(classes, (*Class).holders) {
		sum.Holders = append(sum.Holders, t.holderNames[id])
	}
	slices.Sort(sum.Holders)
	return sum
}

func (c *Class) holders() idSet {
	if c.rare == nil {
		return nil
	}
	return c.rare.holders
}

// Shown returns a request from a log without the parameters that may hold a token, such as
// ;jsessionid=1 or an escaped query. They count for matching, as they do on a server.
func Shown(request string) string {
	if !strings.ContainsAny(request, ";%?") {
		return request
	}
	return parameters().ReplaceAllString(request, "$1...")
}

var parameters = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?s)(;[^/=]*=|%3[fF]|\?).+`) })

// ByRepository groups classes, in the order in which their repositories first come.
func ByRepository(classes []*Class) (groups [][]*Class) {
	places := map[string]int{}
	for _, c := range classes {
		place, isListed := places[c.Repository]
		if !isListed {
			place = len(groups)
			places[c.Repository] = place
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], c)
	}
	return groups
}

// Package traffic counts the requests of logs by their repository, so that each of those is matched
// once and not each line.
//
// That is exact. Where a set has a path inside a repository, such as its repodata, the requests
// there fall into classes, by as much of them as any such path could tell apart.
package traffic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/input/logs"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/pathset"
)

// The limits on what a Tally holds. A large CDN has some 100,000 repositories.
const (
	maxClasses = 1_000_000
	maxClients = 5_000_000
	maxPairs   = 50_000_000 // of a class and a client
	maxBytes   = 512 << 20  // in the names of all those
)

// A Class is requests to one repository that every set concerned treats alike, and that were all
// served or all refused.
type Class struct {
	Repository string
	Request    string // the first of them
	IsServed   bool

	hits     int
	lastTime int64 // of the latest request, in seconds since 1970
	clients  map[int32]struct{}
	lastLog  int // the number of the last log that had it, from 1
}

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

	rules        Rules
	paths        *pathset.Set
	repositories map[string]*repository
	clients      map[string]int32
	pairs, bytes int
}

type repository struct {
	name    string
	inside  []pathset.NodeID // the nodes at which paths go on below it
	classes map[classKey]*Class
	recent  *Class // of the last request; without such nodes, only the status can change it
}

type classKey struct {
	tail     string
	isServed bool
}

// newTally returns a tally whose classes hold for any sets that have only the given paths.
func newTally(paths *pathset.Set, rules Rules) *Tally {
	return &Tally{rules: rules, paths: paths, repositories: map[string]*repository{}, clients: map[string]int32{}}
}

// addLog counts the requests of a log, which must have some.
func (t *Tally) addLog(ctx context.Context, f *logs.File) error {
	before := t.Lines
	t.Logs = append(t.Logs, Log{Name: f.Name})
	counts, err := t.countWhileReading(ctx, f)
	t.PassedOver += counts.Other
	t.Unreadable += counts.Damaged
	switch {
	case errors.Is(err, errTooMany):
		return fmt.Errorf("%s: %w", f.Name, err)
	case err != nil || t.Requests > before.Requests:
		return err
	case counts.Requests > 0:
		return hint.Add(fmt.Errorf("%s: none of its %s lies below %s", f.Name, phrase.Count(counts.Requests, "request"),
			t.rules.Prefix), "give --request-prefix the segments that the server puts before every path")
	}
	return hint.New(f.Name+": none of its lines holds a request",
		"give the log of the server that has the content; a proxy sees no path in a tunnel")
}

// requestsPerBatch are counted on one core while the next are read on another.
const requestsPerBatch = 4096

func (t *Tally) countWhileReading(ctx context.Context, f *logs.File) (logs.Counts, error) {
	var batch, spare []logs.Request
	wait := func() (int, error) { return 0, nil }
	counts, err := f.Each(func(r logs.Request) error {
		r.Path = t.rules.clean(r.Path)
		batch = append(batch, r)
		if len(batch) < requestsPerBatch {
			return nil
		}
		if _, err := wait(); err != nil {
			return err
		}
		full := batch
		wait = pipeline.Launch(func() (int, error) { return len(full), t.add(full...) })
		batch, spare = spare[:0], full
		return ctx.Err()
	})
	if _, refusal := wait(); err != nil || refusal != nil {
		return counts, cmp.Or(err, refusal)
	}
	return counts, t.add(batch...)
}

// add counts clean requests for the last log.
func (t *Tally) add(requests ...logs.Request) error {
	log := &t.Logs[len(t.Logs)-1]
	for _, r := range requests {
		request, isInside := t.rules.Cut(r.Path)
		if !isInside {
			t.Outside++
			continue
		}
		t.Requests++
		c := t.classOf(request, r.IsServed())
		c.hits++
		c.lastTime = max(c.lastTime, r.Time)
		if c.lastLog != len(t.Logs) {
			c.lastLog = len(t.Logs)
			log.Classes = append(log.Classes, c)
		}
		if r.Client != "" {
			t.pairs -= len(c.clients)
			c.clients[t.clientOf(r.Client)] = struct{}{}
			t.pairs += len(c.clients)
		}
	}
	if len(t.Classes) > maxClasses || len(t.clients) > maxClients || t.pairs > maxPairs || t.bytes > maxBytes {
		return errTooMany
	}
	return nil
}

var errTooMany = hint.New(
	"the requests are past the limit of 1,000,000 repositories, 5,000,000 clients, 50,000,000 pairs of the two, "+
		"or 512 MiB of their names",
	"keep only the requests for content, with --request-prefix or grep, or take a shorter period")

func (t *Tally) clientOf(address string) int32 {
	id, isKnown := t.clients[address]
	if !isKnown {
		id = int32(len(t.clients))
		t.clients[t.keep(address)] = id
	}
	return id
}

// keep copies a text out of the log, and counts it towards maxBytes.
func (t *Tally) keep(text string) string {
	t.bytes += len(text)
	return strings.Clone(text)
}

// Sum adds up classes. It names the repository of the first.
func Sum(classes []*Class) contract.Hits {
	sum := contract.Hits{Repository: Shown(classes[0].Repository)}
	var clients []int32
	var last int64
	for _, c := range classes {
		sum.Hits += c.hits
		last = max(last, c.lastTime)
		clients = slices.AppendSeq(clients, maps.Keys(c.clients))
	}
	slices.Sort(clients)
	sum.Clients = len(slices.Compact(clients))
	if last > 0 {
		sum.Last = new(time.Unix(last, 0).UTC())
	}
	return sum
}

// Shown returns a request from a log without the parameters that may hold a token, such as
// ;jsessionid=1 or an escaped query. They count for matching, as they do on a server.
func Shown(request string) string {
	if !strings.ContainsAny(request, ";%") {
		return request
	}
	return parameters().ReplaceAllString(request, "$1...")
}

var parameters = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(;[^/=]*=|%3[fF]).+`) })

// ByRepository groups classes, in the order in which their repositories first come.
func ByRepository(classes []*Class) (groups [][]*Class) {
	places := map[string]int{}
	for _, c := range classes {
		if _, isListed := places[c.Repository]; !isListed {
			places[c.Repository] = len(groups)
			groups = append(groups, nil)
		}
		groups[places[c.Repository]] = append(groups[places[c.Repository]], c)
	}
	return groups
}

// CheckRead fails if so much of the logs is unreadable that nothing may pass on the rest.
func (t *Tally) CheckRead() error {
	const toleratedLines, toleratedPercent = 10, 1
	lines := t.Requests + t.Outside + t.Unreadable
	if t.Unreadable <= toleratedLines || 100*t.Unreadable <= toleratedPercent*lines {
		return nil
	}
	return hint.Add(fmt.Errorf("%s cannot be read, beside %s", phrase.Count(t.Unreadable, "line"),
		phrase.Count(t.Requests, "request")), "they are cut, binary, overlong or of an unknown format: take them out")
}

// Package query answers the questions of the reading commands: what a set allows,
// who grants something, what a version is, what happened to a path, and which issued
// certificates are out of date.
package query

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/load"
	"example.com/registry/internal/traffic"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Check matches requests against one set, some files, or each set of a selection.
type Check struct {
	traffic.Source
	Requests []input.Request // besides those of the files

	Content   input.Content // if files are asked
	Store     *store.Store  // if versions are
	Versions  []store.Version
	Retired   map[string]bool // the sets of the versions that are retired now
	NamesSets bool

	Guard *Guard // under the guard's rules
	Now   time.Time

	// Emit, if it is set, gets the verdicts on each full batch of listed requests, which are then not held.
	Emit func([]contract.Verdict) error
}

// listedPerBatch is how many listed requests are judged together.
const listedPerBatch = 10_000

// Checked is the answer of a check.
type Checked struct {
	Verdicts []contract.Verdict // on the listed requests, set by set, but for those that were emitted
	Log      *CheckedLog        // nil without logs

	denies, warns bool // of some listed request
}

// Passes reports whether every request is allowed and, if strict, whether there is no warning and
// no unreadable line either.
func (c Checked) Passes(isStrict bool) bool {
	return !c.denies && (!isStrict || !c.warns) && (c.Log == nil || c.Log.passes(isStrict))
}

// Run matches the listed requests and those of the logs against each set.
//
// A listed text that may be no request at all is an error if it would be denied, since "denied"
// would send the reader looking for a missing path.
func (c Check) Run(ctx context.Context) (checked Checked, _ error) {
	if err := c.refusePlaceholders(); err != nil {
		return checked, err
	}
	var all *pathset.Set
	paths := func() (_ *pathset.Set, err error) {
		all, err = c.allPaths(ctx)
		if err != nil || c.Guard == nil {
			return all, err
		}
		return c.Guard.withSelected(all)
	}
	batch := slices.Clone(c.Requests)
	tally, err := c.Read(ctx, paths, func(r input.Request) error {
		if batch = append(batch, r); len(batch) < listedPerBatch || c.Emit == nil {
			return nil
		}
		if err := c.judgeBatch(ctx, &checked, batch, nil); err != nil {
			return err
		}
		batch = batch[:0]
		return c.Emit(checked.Verdicts)
	})
	if err != nil {
		return checked, err
	}
	if tally != nil {
		checked.Log = &CheckedLog{Lines: tally.Lines, check: c.forLog(tally), tally: tally, allPaths: all}
	}
	if err := c.judgeBatch(ctx, &checked, batch, tally); err != nil {
		return checked, err
	}
	if tally != nil && checked.Passes(false) { // a denial stands whatever the other lines hold
		return checked, tally.Doubt
	}
	return checked, nil
}

// judgeBatch replaces the verdicts in checked with those on some listed requests. It also asks each set about
// the tally, if there is one.
func (c Check) judgeBatch(ctx context.Context, checked *Checked, listed []input.Request, tally *traffic.Tally) error {
	requests, err := c.readListed(listed)
	if err != nil {
		return err
	}
	checked.Verdicts = checked.Verdicts[:0]
	var denials []denial
	ask := func(l load.Loaded) (answer, error) { return c.ask(l, requests, tally) }
	for answer, err := range eachSubject(ctx, c, ask) {
		if err != nil {
			return err
		}
		for i, v := range answer.listed {
			checked.warns = checked.warns || len(v.Warnings) > 0
			if !v.Allowed {
				checked.denies = true
				denials = append(denials, c.denialOf(v, requests[i].Path, answer.version))
			}
		}
		checked.Verdicts = append(checked.Verdicts, answer.listed...)
		if tally != nil {
			checked.Log.answers = append(checked.Log.answers, answer.logAnswer)
		}
	}
	return c.explainFromHistory(ctx, denials)
}

// forLog returns the check as it judges a tally. In a tree, a repository named listing is no listing file,
// and a percent sign is no escape.
func (c Check) forLog(t *traffic.Tally) Check {
	c.Rules.NoListing = c.Rules.NoListing || t.OnlyTrees
	c.Rules.IsOnDisk = t.OnlyTrees
	return c
}

// eachSubject yields what work makes of each version, or else of the files.
func eachSubject[R any](ctx context.Context, c Check, work func(load.Loaded) (R, error)) iter.Seq2[R, error] {
	if c.Store == nil {
		return func(yield func(R, error) bool) { yield(work(load.Loaded{Paths: c.Content.Set})) }
	}
	return load.Map(ctx, c.Store, c.Versions, load.Itself, func(v store.Version, paths load.Loader) (none R, _ error) {
		loaded, err := paths(v)
		if err != nil {
			return none, err
		}
		return work(load.Loaded{Version: v, Paths: loaded})
	})
}

func (c Check) allPaths(ctx context.Context) (*pathset.Set, error) {
	if c.Store != nil {
		return traffic.Union(load.Paths(ctx, c.Store, c.Versions))
	}
	return c.Content.Set, nil
}

// A listedRequest is a request that gets a row of its own.
type listedRequest struct {
	traffic.Request
	doubt error // why it may be no request, or nil
}

func (c Check) readListed(listed []input.Request) ([]listedRequest, error) {
	requests := make([]listedRequest, len(listed))
	for i, r := range listed {
		if c.Guard != nil { // which has an answer for a request outside the prefixes too
			request, _ := c.Rules.Read(r.Target)
			requests[i] = listedRequest{request, r.Doubt}
			continue
		}
		request, isInside := c.Rules.Read(r.Path)
		if !isInside {
			err := fmt.Errorf("the request %.200q does not lie below %s", r.Path, c.Rules.Prefixes)
			return nil, cmp.Or(r.Doubt, hint.Add(err, "give each request as the server gets it, or drop --request-prefix"))
		}
		if len(c.Rules.Prefixes) == 0 {
			request.Path = r.Path // so that its row shows it as it was given
		}
		requests[i] = listedRequest{request, r.Doubt}
	}
	return requests, nil
}

// An answer is what one set says to all the requests.
type answer struct {
	logAnswer
	listed []contract.Verdict
}

func (c Check) ask(l load.Loaded, requests []listedRequest, t *traffic.Tally) (a answer, _ error) {
	a.version = l.Version
	for _, request := range requests {
		v := c.judge(l, request.Request)
		if !v.Allowed && request.doubt != nil {
			return a, request.doubt
		}
		a.listed = append(a.listed, v)
	}
	if t != nil {
		a.logAnswer = c.forLog(t).askLog(l, t)
	}
	return a, nil
}

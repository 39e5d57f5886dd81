// Package query answers the questions of the reading commands: what a set allows,
// who grants something, what a version is, and what happened to a path.
package query

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/traffic"
	"example.com/registry/internal/base/hint"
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

	Now time.Time
}

// Checked is the verdicts, and what became of the lines of the logs, if there were any.
type Checked struct {
	Verdicts []contract.Verdict
	Lines    *contract.Lines
}

// Passes reports whether every request is allowed and, if strict, whether there is no warning and
// no unreadable line either.
func (c Checked) Passes(isStrict bool) bool {
	fails := func(v contract.Verdict) bool { return !v.Allowed || isStrict && len(v.Warnings) > 0 }
	isWhole := c.Lines == nil || c.Lines.Unreadable == 0
	return !slices.ContainsFunc(c.Verdicts, fails) && (isWhole || !isStrict)
}

// Run refuses to call denied what may be no request.
func (c Check) Run(ctx context.Context) (checked Checked, _ error) {
	tally, listed, err := c.Read(ctx, func() (*pathset.Set, error) { return c.allPaths(ctx) })
	if err != nil {
		return checked, err
	}
	if listed, err = c.withoutPrefix(slices.Concat(c.Requests, listed)); err != nil {
		return checked, err
	}
	denied := map[store.Version][]*contract.Verdict{}
	var rows [][]contract.Verdict
	for l, err := range c.subjects(ctx) {
		if err != nil {
			return checked, err
		}
		verdicts, err := c.judgeAll(l, listed, tally)
		if err != nil {
			return checked, err
		}
		for i := range verdicts {
			if !verdicts[i].Allowed && c.Store != nil {
				denied[l.Version] = append(denied[l.Version], &verdicts[i])
			}
		}
		rows = append(rows, verdicts)
	}
	if err := c.explainFromHistory(ctx, denied); err != nil {
		return checked, err
	}
	checked.Verdicts = slices.Concat(rows...)
	if tally == nil {
		return checked, nil
	}
	checked.Lines = &tally.Lines
	if checked.Passes(false) { // a denial stands whatever the other lines hold
		return checked, tally.CheckRead()
	}
	return checked, nil
}

func (c Check) subjects(ctx context.Context) iter.Seq2[load.Loaded, error] {
	if c.Store != nil {
		return load.All(ctx, c.Store, c.Versions)
	}
	return func(yield func(load.Loaded, error) bool) { yield(load.Loaded{Paths: c.Content.Set}, nil) }
}

func (c Check) allPaths(ctx context.Context) (*pathset.Set, error) {
	if c.Store != nil {
		return traffic.Union(load.Paths(ctx, c.Store, c.Versions))
	}
	return c.Content.Set, nil
}

func (c Check) withoutPrefix(requests []input.Request) ([]input.Request, error) {
	for i, r := range requests {
		path, isInside := c.Rules.Cut(r.Path)
		if !isInside {
			err := fmt.Errorf("the request %.200q does not lie below %s", r.Path, c.Rules.Prefix)
			return nil, cmp.Or(r.Doubt, hint.Add(err, "give each request as the server gets it, or drop --request-prefix"))
		}
		requests[i].Path = path
	}
	return requests, nil
}

// judgeAll gives a row to each listed request, and then to each repository and verdict of the logs.
func (c Check) judgeAll(l load.Loaded, listed []input.Request, t *traffic.Tally) (rows []contract.Verdict, _ error) {
	for _, request := range listed {
		v := c.judge(l, request.Path)
		if !v.Allowed && request.Doubt != nil {
			return nil, request.Doubt
		}
		rows = append(rows, v)
	}
	if t == nil {
		return rows, nil
	}
	byVerdict := map[bool][]*traffic.Class{}
	for _, class := range t.Classes {
		isAllowed := c.Rules.Allows(l.Paths, class.Request)
		byVerdict[isAllowed] = append(byVerdict[isAllowed], class)
	}
	for _, isAllowed := range []bool{true, false} { // so that a long answer ends with what matters
		start := len(rows)
		for _, classes := range traffic.ByRepository(byVerdict[isAllowed]) {
			rows = append(rows, c.judgeClasses(l, classes))
		}
		slices.SortStableFunc(rows[start:], func(a, b contract.Verdict) int { return b.Hits.Hits - a.Hits.Hits })
	}
	return rows, nil
}

// judgeClasses gives one row to requests with one verdict. It is about one with warnings, if any has some.
func (c Check) judgeClasses(l load.Loaded, classes []*traffic.Class) contract.Verdict {
	v := c.judge(l, classes[0].Request)
	for _, class := range classes[1:] {
		if v.Allowed && len(v.Warnings) == 0 && c.Content.Holders != nil {
			v = c.judge(l, class.Request)
		}
	}
	v.Request, v.Hits = traffic.Shown(v.Request), new(traffic.Sum(classes))
	return v
}

func (c Check) judge(l load.Loaded, request string) contract.Verdict {
	v := contract.Verdict{Request: request, Warnings: []contract.Warning{}}
	if c.NamesSets {
		v.Set = l.Version.Set
	}
	if c.Retired[l.Version.Set] {
		v.Warnings = append(v.Warnings, contract.RetiredSet)
	}
	grant, isAllowed := c.Rules.Match(l.Paths, request)
	if v.Allowed = isAllowed; !isAllowed {
		v.Denial = c.explain(l.Paths, request)
		v.Warnings = append(v.Warnings, c.warningsOnDenial()...)
		return v
	}
	for _, h := range c.Content.Holders {
		own, serves := c.Rules.Match(h.Set, request)
		if warnings := c.warnings(h); serves && (v.File == "" || len(warnings) < len(v.Warnings)) {
			v.File, v.Warnings, grant = h.File, warnings, own
		}
	}
	v.Path, v.Listing = grant.Path, grant.Listing
	return v
}

func (c Check) warnings(h source.Holder) []contract.Warning {
	warnings := []contract.Warning{}
	if h.Certificate != nil && h.Certificate.NotAfter.Before(c.Now) {
		warnings = append(warnings, contract.HasExpired)
	}
	if h.Certificate != nil && h.Certificate.NotBefore.After(c.Now) {
		warnings = append(warnings, contract.NotYetValid)
	}
	if h.IsPlaceholder {
		warnings = append(warnings, contract.Placeholder)
	}
	return warnings
}

// warningsOnDenial are those of the one file that was asked. Among several, only a placeholder
// bears on the denial.
func (c Check) warningsOnDenial() []contract.Warning {
	switch holders := c.Content.Holders; {
	case len(holders) == 1:
		return c.warnings(holders[0])
	case slices.ContainsFunc(holders, func(h source.Holder) bool { return h.IsPlaceholder }):
		return []contract.Warning{contract.Placeholder}
	}
	return nil
}

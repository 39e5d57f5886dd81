package query

import (
	"context"
	"iter"
	"math/big"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/load"
	"example.com/registry/internal/traffic"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A CheckedLog is what some sets say to the requests of some logs. It keeps one bit for each set
// and class, and spells rows out only while they are printed.
type CheckedLog struct {
	contract.Lines

	check    Check
	tally    *traffic.Tally
	allPaths *pathset.Set
	answers  []logAnswer
}

// A logAnswer is what one set says to the classes of a tally.
type logAnswer struct {
	version    store.Version
	allowed    *big.Int // has a bit for each class
	deniesSome bool
	warns      bool // of some request that it allows
}

func (a logAnswer) allows(class *traffic.Class) bool { return a.allowed.Bit(int(class.Index)) == 1 }

func (c Check) askLog(l load.Loaded, t *traffic.Tally) logAnswer {
	a := logAnswer{version: l.Version, allowed: new(big.Int)}
	holderWarns := slices.ContainsFunc(c.Content.Holders, func(h source.Holder) bool { return h.IsPlaceholder })
	for _, class := range slices.Backward(t.Classes) { // so that the bits are allocated once
		request := class.Request()
		if !c.allows(l, request) {
			a.deniesSome = true
			continue
		}
		a.allowed.SetBit(a.allowed, int(class.Index), 1)
		if !a.warns && (holderWarns || request.Served != "") {
			a.warns = len(c.judge(l, request).Warnings) > 0
		}
	}
	return a
}

func (l *CheckedLog) passes(isStrict bool) bool {
	warns := slices.ContainsFunc(l.answers, func(a logAnswer) bool { return a.warns })
	if isStrict && (warns || l.Unreadable > 0) {
		return false
	}
	// No subscription is meant to allow every request, but each request needs some set.
	return !slices.ContainsFunc(l.tally.Classes, func(class *traffic.Class) bool { return !l.isAllowedByAny(class) })
}

func (l *CheckedLog) isAllowedByAny(class *traffic.Class) bool {
	return slices.ContainsFunc(l.answers, func(a logAnswer) bool { return a.allows(class) })
}

// A group is the requests to one repository that have one verdict.
type group struct {
	classes       []*traffic.Class
	hits, clients int
}

// groups returns the allowed and the denied requests by repository, in the order of the logs.
func (l *CheckedLog) groups(subject load.Loaded, isAllowed func(*traffic.Class) bool) (allowed, denied []group) {
	byVerdict := map[bool][]*traffic.Class{}
	for _, class := range l.tally.Classes {
		verdict := isAllowed(class)
		byVerdict[verdict] = append(byVerdict[verdict], class)
	}
	groupsOf := func(classes []*traffic.Class) []group {
		var repositories [][]*traffic.Class
		for _, alike := range l.check.byDecision(subject, classes) {
			repositories = append(repositories, traffic.ByRepository(alike)...)
		}
		groups := make([]group, len(repositories))
		for i, classes := range repositories {
			groups[i] = group{classes, traffic.CountHits(classes...), traffic.CountClients(classes)}
		}
		return groups
	}
	return groupsOf(byVerdict[true]), groupsOf(byVerdict[false])
}

// row returns the verdict on a group, and the request that it is about. That is a request with
// warnings, if any has some.
func (l *CheckedLog) row(subject load.Loaded, g group) (contract.Verdict, string) {
	request := g.classes[0].Request()
	v := l.check.judge(subject, request)
	for _, class := range g.classes[1:] {
		other := class.Request()
		if other.Served == "" && (!v.Allowed || l.check.Content.Holders == nil) {
			continue
		}
		if warned := l.check.judge(subject, other); len(warned.Warnings) > len(v.Warnings) {
			v, request = warned, other
		}
	}
	v.Request, v.Hits = traffic.Shown(v.Request), new(l.tally.Sum(g.classes))
	return v, request.Path
}

// Rows yields all the rows of a check, set by set: one for each listed request, and then one for
// each repository and verdict of the logs.
func (c Checked) Rows(ctx context.Context) iter.Seq2[contract.Verdict, error] {
	return func(yield func(contract.Verdict, error) bool) {
		emit := func(v contract.Verdict) bool { return yield(v, nil) }
		if c.Log == nil {
			slices.Values(c.Verdicts)(emit)
			return
		}
		if err := c.Log.eachRow(ctx, c.Verdicts, emit); err != nil {
			yield(contract.Verdict{}, err)
		}
	}
}

func (l *CheckedLog) eachRow(ctx context.Context, listed []contract.Verdict, emit func(contract.Verdict) bool) error {
	var denied []string
	for _, class := range l.tally.Classes {
		if slices.ContainsFunc(l.answers, func(a logAnswer) bool { return !a.allows(class) }) {
			denied = append(denied, class.Request().Path)
		}
	}
	past, err := l.check.readPast(ctx, l.check.denyingVersions(), denied)
	if err != nil {
		return err
	}

	next, listedEach := 0, len(listed)/max(1, len(l.answers))
	for subject, err := range eachSubject(ctx, l.check, func(s load.Loaded) (load.Loaded, error) { return s, nil }) {
		if err != nil {
			return err
		}
		for _, v := range listed[next*listedEach:][:listedEach] {
			if !emit(v) {
				return nil
			}
		}
		allowed, denied := l.groups(subject, l.answers[next].allows)
		next++
		for _, groups := range [][]group{allowed, denied} { // so that a long answer ends with what matters
			slices.SortStableFunc(groups, func(a, b group) int { return b.hits - a.hits })
			for _, g := range groups {
				v, request := l.row(subject, g)
				past.explain(l.check.denialOf(v, request, subject.Version))
				if !emit(v) {
					return nil
				}
			}
		}
	}
	return nil
}

package plan

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/app/traffic"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/paths/pattern"
	"example.com/registry/pathset"
)

// This file finds the reasons why a replay may have missed a loss.

// prefixesNamed is how many prefixes one hint gives.
const prefixesNamed = 20

// checkPrefixes fails if a served request that no set allows would be cut off under another
// prefix than the given ones, outside the allowed patterns.
func checkPrefixes(astray []*probe, rules traffic.Rules, allowed []pattern.Pattern) error {
	var prefixes []string
	for _, q := range astray {
		request := q.class.Request()
		whole := request.Prefix + cmp.Or(request.Served, request.Path)
		prefix := traffic.Shown(cmp.Or(strings.TrimSuffix(whole, q.request), "/"))
		isAdmitted := slices.ContainsFunc(allowed, func(p pattern.Pattern) bool { return p.Covers(q.request) })
		if !isAdmitted && len(prefixes) < prefixesNamed && !slices.Contains(prefixes, prefix) {
			prefixes = append(prefixes, prefix)
		}
	}
	if prefixes == nil {
		return nil
	}
	err := fmt.Errorf("served requests that no set allows would be cut off under the prefix %s", phrase.Some(prefixes, 3))
	if len(rules.Prefixes) == 0 {
		prefixes = append(prefixes, "/") // for the requests that have none
	}
	var flags []string
	for _, prefix := range prefixes {
		flags = append(flags, "--request-prefix "+phrase.ShellWord(prefix))
	}
	return hint.Add(err, "add %s, or take those requests out of the log", strings.Join(flags, " "))
}

// checkKnown fails for the wrong log or prefix: if the old side allows none of all the requests,
// or none of those in a log that has served some. Among is the selection that the plan is limited to.
func checkKnown(t *traffic.Tally, rules traffic.Rules, before *pathset.Set, among string) error {
	isKnown := func(c *traffic.Class) bool { return c.Request().Path != "/listing" && isAllowed(before, c.Request()) }
	isServed := func(c *traffic.Class) bool { return c.IsServed }
	inside := t.Inside()
	unknown := traffic.Log{Name: "the requests", Classes: inside}
	if slices.ContainsFunc(inside, isKnown) {
		i := slices.IndexFunc(t.Logs, func(l traffic.Log) bool {
			return slices.ContainsFunc(l.Classes, isServed) && !slices.ContainsFunc(l.Classes, isKnown)
		})
		if i < 0 {
			return nil
		}
		unknown = t.Logs[i]
	}
	err := errors.New("as things stand, no set allows any of " + unknown.Name)
	if name, _, _ := strings.Cut(among, "@"); name != "" && name != "*" {
		err = fmt.Errorf("as things stand, no set of --in %s allows any of %s", name, unknown.Name)
	}
	for _, c := range unknown.Classes {
		prefix := phrase.ShellWord(traffic.Shown(rules.BetterPrefix(before, c.Request())))
		switch {
		case prefix == "":
		case len(unknown.Classes) == len(inside):
			return hint.Add(err, "try --request-prefix %s", prefix)
		case len(rules.Prefixes) == 0:
			return hint.Add(err, "add --request-prefix %s, and --request-prefix / for the other logs", prefix)
		default:
			return hint.Add(err, "add --request-prefix %s", prefix)
		}
	}
	return hint.Add(err, "check that it is the right log, and whether its server needs a --request-prefix of its own")
}

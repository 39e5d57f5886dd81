package traffic

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// This file finds the reasons why an answer from a tally may have missed some requests.

// prefixesNamed is how many prefixes one hint gives.
const prefixesNamed = 20

// A Stray is a served request that no set allows, but that a set would allow under another prefix.
type Stray struct {
	Class *Class
	End   string // what is left of the request under that prefix
}

// StraysOf returns the ways in which some paths would allow a class under other prefixes. It returns
// none for a class that was refused, or that the paths allow as it is.
func StraysOf(c *Class, paths *pathset.Set) (strays []Stray) {
	request := c.Request()
	if !c.IsServed || !c.IsOutside && isAllowed(paths, request) {
		return nil
	}
	for end := range Ends(request.Prefix + cmp.Or(request.Served, request.Path)) {
		if end != "/listing" && paths.Allows(end, pathset.Listing) {
			strays = append(strays, Stray{c, end})
		}
	}
	return strays
}

// isAllowed reports whether some paths allow a request in either reading.
func isAllowed(paths *pathset.Set, r Request) bool {
	return paths.Allows(r.Path, pathset.Listing) || r.Served != "" && paths.Allows(r.Served, pathset.Listing)
}

// RefuseStrays fails if there are any strays, and names their prefixes. The consequence says
// what would happen under those prefixes, as in "would be cut off".
func (t *Tally) RefuseStrays(strays []Stray, consequence string) error {
	var prefixes []string
	longer := "" // a given prefix that would still win over the prefix of some stray
	for _, stray := range strays {
		request := stray.Class.Request()
		whole := request.Prefix + cmp.Or(request.Served, request.Path)
		prefix := Shown(cmp.Or(strings.TrimSuffix(whole, stray.End), "/"))
		if len(prefixes) < prefixesNamed && !slices.Contains(prefixes, prefix) {
			prefixes = append(prefixes, prefix)
		}
		if len(whole)-len(stray.End) < len(request.Prefix) {
			longer = cmp.Or(longer, Shown(request.Prefix))
		}
	}
	if prefixes == nil {
		return nil
	}
	err := fmt.Errorf("served requests that no set allows %s under the prefix %s", consequence, phrase.Some(prefixes, 3))
	if longer != "" {
		return hint.Add(err, "the longest prefix that fits is taken off, which here is %s; "+
			"give each of the server's prefixes by its name, with no * that fits %[1]s, and not %[1]s itself", longer)
	}
	if len(t.rules.Prefixes) == 0 {
		prefixes = append(prefixes, "/") // for the requests that have none
	}
	var flags []string
	for _, prefix := range prefixes {
		flags = append(flags, "--request-prefix "+phrase.ShellWord(prefix))
	}
	return hint.Add(err, "add %s, or take those requests out of the log", strings.Join(flags, " "))
}

// CheckKnown fails for the wrong log or the wrong prefix. That is the case if the paths allow none
// of the requests, or none of the requests in a log that has served some. Among is the value of
// --in, if the paths are only those of that selection.
func (t *Tally) CheckKnown(paths *pathset.Set, among string) error {
	isKnown := func(c *Class) bool { return c.Request().Path != "/listing" && isAllowed(paths, c.Request()) }
	isServed := func(c *Class) bool { return c.IsServed }
	inside := t.Inside()
	unknown := Log{Name: "the requests", Classes: inside}
	if slices.ContainsFunc(inside, isKnown) {
		i := slices.IndexFunc(t.Logs, func(l Log) bool {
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
		prefix := phrase.ShellWord(Shown(t.rules.BetterPrefix(paths, c.Request())))
		switch {
		case prefix == "":
		case len(unknown.Classes) == len(inside):
			return hint.Add(err, "try --request-prefix %s", prefix)
		case len(t.rules.Prefixes) == 0:
			return hint.Add(err, "add --request-prefix %s, and --request-prefix / for the other logs", prefix)
		default:
			return hint.Add(err, "add --request-prefix %s", prefix)
		}
	}
	if t.OnlyTrees {
		return hint.Add(err, "name the directory at which the sets' paths start, which may lie above the one that you gave")
	}
	return hint.Add(err, "check that it is the right log, and whether its server needs a --request-prefix of its own")
}

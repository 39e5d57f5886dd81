package plan

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// This file decides whether a change may pass: whether it widens or narrows access outside
// the expected patterns, cuts off traffic, undoes a change by hand, or makes a blob too large.

// GateWays are the values of --fail-on.
var GateWays = []string{"widen", "narrow", "traffic", "overwrite"}

// A Gate says what must not happen. The zero Gate lets everything pass.
type Gate struct {
	Widen, Narrow bool
	Traffic       bool              // that was served must not be cut off
	Overwrite     bool              // an import must not undo a change that was made by hand
	Allow         []pattern.Pattern // within which access may change
	MaxBytes      int
}

// GuardsAccess reports whether g needs to know how access changes.
func (g Gate) GuardsAccess() bool { return g.Widen || g.Narrow }

// A Refusal is the error of a gate that has said no.
type Refusal struct {
	Reasons []Reason
	advice  []string
	unnamed int // the repositories past reasonsKept
}

// What to try after each kind of refusal.
const (
	adviceOnAccess = "--allow PATTERN admits a change of access that is expected"
	adviceOnSize   = "'registry show REF' says what costs most bytes, " +
		"and 'registry export --split' makes parts that fit"
	adviceOnOverwrite = "make the same change in the source to keep it, or drop --fail-on overwrite to replace it"
)

func (f *Refusal) add(r Reason, advice string) {
	f.Reasons = append(f.Reasons, r)
	if !slices.Contains(f.advice, advice) {
		f.advice = append(f.advice, advice)
	}
}

// Advice says what to try.
func (f *Refusal) Advice() string { return strings.Join(f.advice, "; ") }

// A Reason says why one set may not pass. A diff of two versions names no set.
type Reason struct{ Set, Text string }

func (r Reason) String() string {
	if r.Set == "" {
		return r.Text
	}
	return r.Set + ": " + r.Text
}

// reasonsShown is how many reasons get a line of their own.
const reasonsShown = 10

// reasonsKept bounds the reasons about traffic, since a log may have a million repositories.
const reasonsKept = 100

// Lines returns the first few reasons, and then the names of all other sets that have failed.
func (f *Refusal) Lines() (lines []string) {
	var others []string
	for i, r := range f.Reasons {
		if i < reasonsShown {
			lines = append(lines, r.String())
		} else {
			others = append(others, r.Set)
		}
	}
	if others = slices.Compact(others); others != nil {
		names := strings.TrimSpace(strings.Join(others, ", ") + " " + phrase.More(f.unnamed, ""))
		lines = append(lines, fmt.Sprintf("and in %s more: %s", phrase.Number(len(others)+f.unnamed), names))
	}
	return lines
}

func (f *Refusal) Error() string { return strings.Join(f.Lines(), "; ") }

// A Judge puts any number of sets to a gate. It goes on after a refusal, so that every
// set that fails is named.
type Judge struct {
	gate     Gate
	failure  Refusal
	admitted []admission // by the pattern of Allow
}

// An admission is the changes of access that one pattern of --allow has let through.
type admission struct {
	paths    *pathset.Set
	sets     []string
	shortest string // the request that shows its broadest path
	depth    int    // of that path
	hits     int    // of the traffic that is cut off
}

// Start begins a check of some sets. A pattern that looks like a mistake is accepted only if its words occur
// in those sets.
func (g Gate) Start(sets pattern.Sets) (*Judge, error) {
	if err := pattern.Check(g.Allow, sets); err != nil {
		return nil, fmt.Errorf("--allow: %w", err)
	}
	return &Judge{gate: g, admitted: slices.Repeat([]admission{{paths: new(pathset.Set)}}, len(g.Allow))}, nil
}

// A way is one direction in which access can change.
type way struct {
	flag, past, verdict string
	isForbidden         bool
	paths               *pathset.Set
}

// Access judges how a set's access changes, as [diff.Diff.Access] has answered. Under is the
// pattern that the diff is limited to. An error means that the gate could not be evaluated.
func (c *Judge) Access(set string, access diff.Access, undetermined error, under pattern.Pattern) error {
	if undetermined != nil {
		return fmt.Errorf("%s: %w", Reason{set, "--fail-on cannot be evaluated"}, undetermined)
	}
	for _, w := range []way{
		{flag: "widen", past: "widened", verdict: "allowed", isForbidden: c.gate.Widen, paths: access.Widened},
		{flag: "narrow", past: "narrowed", verdict: "denied", isForbidden: c.gate.Narrow, paths: access.Narrowed},
	} {
		if !w.isForbidden {
			continue
		}
		paths, err := c.unexpected(set, w.paths, access, under)
		if err != nil {
			return fmt.Errorf("%s: %w", Reason{set, "--allow cannot be evaluated"}, err)
		}
		if paths.Len() > 0 {
			text := fmt.Sprintf("--fail-on %s: access is %s by %s; for example, %s is now %s",
				w.flag, w.past, phrase.Count(paths.Len(), "path"), access.Example(overview.Shortest(paths, 1)[0]), w.verdict)
			c.failure.add(Reason{set, text}, adviceOnAccess)
		}
	}
	return nil
}

// unexpected drops the paths whose whole effect lies within an allowed pattern. The result is exact, because
// each remaining path changes the verdict on its example request, and no pattern covers that request.
func (c *Judge) unexpected(set string, paths *pathset.Set, a diff.Access, under pattern.Pattern) (*pathset.Set, error) {
	var err error
	if under != nil && len(c.gate.Allow) > 0 {
		if paths, err = under.Clip(paths); err != nil {
			return nil, err
		}
	}
	for i, allowed := range c.gate.Allow {
		rest, err := allowed.Without(paths)
		if err == nil && rest.Len() < paths.Len() {
			err = c.admitted[i].add(set, paths.Minus(rest), a)
		}
		if err != nil {
			return nil, err
		}
		paths = rest
	}
	return paths, nil
}

func (a *admission) add(set string, paths *pathset.Set, access diff.Access) (err error) {
	shortest := overview.Shortest(paths, 1)[0]
	if depth := strings.Count(shortest, "/"); a.sets == nil || depth < a.depth {
		a.shortest, a.depth = access.Example(shortest), depth
	}
	a.sets = append(a.sets, set)
	a.paths, err = pathset.Union(a.paths, paths)
	return err
}

// AdmitsTraffic reports whether so many hits like a clean request may be cut off.
func (c *Judge) AdmitsTraffic(request string, hits int) bool {
	i := slices.IndexFunc(c.gate.Allow, func(p pattern.Pattern) bool { return p.Covers(request) })
	if i >= 0 {
		c.admitted[i].hits += hits
	}
	return i >= 0
}

// RefuseTraffic fails the check because the requests to one repository would be cut off.
func (c *Judge) RefuseTraffic(lost contract.Affected) {
	if len(c.failure.Reasons) >= reasonsKept {
		c.failure.unnamed++
		return
	}
	text := "--fail-on traffic: " + lost.Summary() + " would be cut off, in " + phrase.Some(lost.Sets, 3)
	c.failure.add(Reason{lost.Repository, text}, adviceOnAccess)
}

// Overwritten judges a change by hand that an import would undo.
func (c *Judge) Overwritten(o contract.Overwritten) {
	if c.gate.Overwrite {
		text := fmt.Sprintf("--fail-on overwrite: the import would undo what %s did with %s, at v%d",
			o.Author, o.Command, o.Version)
		c.failure.add(Reason{o.Set, text}, adviceOnOverwrite)
	}
}

// Size judges the size of a set's blob.
func (c *Judge) Size(set string, blobBytes int) {
	if limit := c.gate.MaxBytes; limit > 0 && blobBytes > limit {
		text := fmt.Sprintf("--max-bytes: the blob has %s, over the limit of %s",
			phrase.Count(blobBytes, "byte"), phrase.Number(limit))
		c.failure.add(Reason{set, text}, adviceOnSize)
	}
}

// Finish returns a [Refusal], or else says what each allowed pattern has admitted. That is worth saying,
// because a pattern that has lost a segment to an unset variable admits far more than was meant.
func (c *Judge) Finish() (notes []string, _ error) {
	if c.failure.Reasons != nil {
		return nil, &c.failure
	}
	for i, a := range c.admitted {
		notes = append(notes, fmt.Sprintf("--allow %s admitted %s", c.gate.Allow[i], a))
	}
	return notes, nil
}

// String says what has been let through.
func (a admission) String() string {
	var parts []string
	if a.hits > 0 {
		parts = append(parts, "the loss of "+phrase.Count(a.hits, "hit"))
	}
	if a.sets != nil {
		paths := phrase.Count(a.paths.Len(), "path")
		if sets := len(slices.Compact(a.sets)); sets > 1 {
			paths += " in " + phrase.Count(sets, "set")
		}
		parts = append(parts, paths+"; the broadest is "+a.shortest)
	}
	if parts == nil {
		return "nothing"
	}
	return strings.Join(parts, ", and ")
}

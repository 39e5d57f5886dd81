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
// the expected patterns, cuts off traffic, has a risk, or makes a blob too large.

// GateWays are the values of --fail-on.
var GateWays = []string{"widen", "narrow", "traffic", "overwrite"}

// A Gate says what must not happen. The zero Gate refuses only risks.
type Gate struct {
	Widen, Narrow bool
	Traffic       bool              // that was served must not be cut off
	Overwrite     bool              // an import must not undo a change that was made by hand
	Allow         []pattern.Pattern // within which access may change
	MaxBytes      int
	// AcceptsRisks says that the user has seen the risks of this very plan. It overrides none of the other fields.
	AcceptsRisks bool
}

// GuardsAccess reports whether g needs to know how access changes.
func (g Gate) GuardsAccess() bool { return g.Widen || g.Narrow }

// A Refusal is the error of a gate that has said no.
type Refusal struct {
	Reasons []Reason
	advice  []string
	unnamed int // the repositories past reasonsKept
	// HasRisks says that some of the reasons are risks, which the id of the plan would accept.
	HasRisks bool
}

// What to try after each kind of refusal.
const (
	adviceOnAccess = "--allow PATTERN admits a change of access that is expected"
	adviceOnSize   = "'registry show REF' says what costs most bytes, " +
		"and 'registry export --split' makes parts that fit"
	adviceOnOverwrite = "make the same change in the source to keep it, or drop --fail-on overwrite to replace it"
)

// adviceOnRisks says how to avoid each kind of risk.
var adviceOnRisks = map[contract.RiskKind]string{
	contract.Overwrite:      "to keep a change that was made by hand, make it in the source too",
	contract.OlderSource:    "check that this is the manifest that you meant",
	contract.RetiresTagged:  "to end a set that has a tag, first name it to 'registry retire'",
	contract.DropsExclusion: "to keep an exclusion, give it again with --exclude",
	contract.DropsPaths:     "check the name of the set, and which members and paths it needs",
	contract.IdleExclusion:  "check the spelling of the exclusion",
	contract.StopsFollowing: "move the tag back with 'registry tag', or change the members with 'registry compose'",
	contract.AddsElsewhere:  "to replace a member, select only the sets that have it",
	contract.StillGranted:   "to end that access, replace the path that still grants it with narrower paths",
	contract.MovesBack: "choose newer versions; to promote from a tag that has missed a takedown, " +
		"first repeat the takedown for that tag",
	contract.SkipsTag: "to give a set only what has been promoted, write the member with its tag",
}

func (f *Refusal) add(r Reason, advice string) {
	f.Reasons = append(f.Reasons, r)
	if !slices.Contains(f.advice, advice) {
		f.advice = append(f.advice, advice)
	}
}

// Advice says what to try.
func (f *Refusal) Advice() string { return strings.Join(f.advice, "; ") }

// A Reason says why one set may not pass. A diff of two versions names no set.
type Reason struct {
	Set, Text string
	IsRisk    bool
}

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
		} else if !r.IsRisk { // the plan has every risk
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
	gate    Gate
	failure Refusal
}

// Start begins a check of some sets. A pattern that looks like a mistake is accepted only if its words occur
// in those sets.
func (g Gate) Start(sets pattern.Sets) (*Judge, error) {
	if err := pattern.Check(g.Allow, sets); err != nil {
		return nil, fmt.Errorf("--allow: %w", err)
	}
	return &Judge{gate: g}, nil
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
		return fmt.Errorf("%s: %w", Reason{Set: set, Text: "--fail-on cannot be evaluated"}, undetermined)
	}
	for _, w := range []way{
		{flag: "widen", past: "widened", verdict: "allowed", isForbidden: c.gate.Widen, paths: access.Widened},
		{flag: "narrow", past: "narrowed", verdict: "denied", isForbidden: c.gate.Narrow, paths: access.Narrowed},
	} {
		if !w.isForbidden {
			continue
		}
		paths, err := c.unexpected(w.paths, under)
		if err != nil {
			return fmt.Errorf("%s: %w", Reason{Set: set, Text: "--allow cannot be evaluated"}, err)
		}
		if paths.Len() > 0 {
			text := fmt.Sprintf("--fail-on %s: access is %s by %s; for example, %s is now %s",
				w.flag, w.past, phrase.Count(paths.Len(), "path"), access.Example(overview.Shortest(paths, 1)[0]), w.verdict)
			c.failure.add(Reason{Set: set, Text: text}, adviceOnAccess)
		}
	}
	return nil
}

// unexpected drops the paths whose whole effect lies within an allowed pattern. The result is exact, because
// each remaining path changes the verdict on its example request, and no pattern covers that request.
func (c *Judge) unexpected(paths *pathset.Set, under pattern.Pattern) (*pathset.Set, error) {
	var err error
	if under != nil && len(c.gate.Allow) > 0 {
		if paths, err = under.Clip(paths); err != nil {
			return nil, err
		}
	}
	for _, allowed := range c.gate.Allow {
		if paths, err = allowed.Without(paths); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

// AdmitsTraffic reports whether a clean request may be cut off.
func (c *Judge) AdmitsTraffic(request string) bool {
	return slices.ContainsFunc(c.gate.Allow, func(p pattern.Pattern) bool { return p.Covers(request) })
}

// RefuseTraffic fails the check because the requests to one repository would be cut off.
func (c *Judge) RefuseTraffic(lost contract.Affected) {
	if len(c.failure.Reasons) >= reasonsKept {
		c.failure.unnamed++
		return
	}
	text := "--fail-on traffic: " + lost.Summary() + " would be cut off, in " + phrase.Some(lost.Sets, 3)
	c.failure.add(Reason{Set: lost.Repository, Text: text}, adviceOnAccess)
}

// Size judges the size of a set's blob.
func (c *Judge) Size(set string, blobBytes int) {
	if limit := c.gate.MaxBytes; limit > 0 && blobBytes > limit {
		text := fmt.Sprintf("--max-bytes: the blob has %s, over the limit of %s",
			phrase.Count(blobBytes, "byte"), phrase.Number(limit))
		c.failure.add(Reason{Set: set, Text: text}, adviceOnSize)
	}
}

// Risk judges a risk of a write.
func (c *Judge) Risk(risk contract.Risk) {
	sets := phrase.Some(phrase.Sorted(risk.Sets), 3)
	switch {
	case c.gate.Overwrite && risk.Kind == contract.Overwrite:
		c.failure.add(Reason{Set: sets, Text: "--fail-on overwrite: " + risk.Detail}, adviceOnOverwrite)
	case !c.gate.AcceptsRisks:
		text := fmt.Sprintf("risk %s: %s", risk.Kind, risk.Detail)
		c.failure.add(Reason{Set: sets, Text: text, IsRisk: true}, adviceOnRisks[risk.Kind])
		c.failure.HasRisks = true
	}
}

// Finish returns a [Refusal], or nil if everything may pass.
func (c *Judge) Finish() error {
	if c.failure.Reasons != nil {
		return &c.failure
	}
	return nil
}

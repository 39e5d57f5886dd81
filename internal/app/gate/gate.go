// Package gate decides whether a change may pass: whether it widens or narrows
// access outside the expected patterns, or makes a blob too large.
package gate

import (
	"fmt"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
)

// Ways are the values of --fail-on.
var Ways = []string{"widen", "narrow"}

// A Gate says what must not happen. The zero Gate lets everything pass.
type Gate struct {
	Widen, Narrow bool
	Allow         []string // patterns within which access may change
	MaxBytes      int
}

// IsOpen reports whether g lets everything pass.
func (g Gate) IsOpen() bool { return !g.Widen && !g.Narrow && g.MaxBytes == 0 }

// A Failure is the error of a gate that has said no. It has a line for each reason.
type Failure []string

func (f Failure) Error() string { return strings.Join(f, "; ") }

// A way is one direction in which access can change.
type way struct {
	flag, past, verdict string
	isForbidden         bool
	paths               *pathset.Set
}

// Check returns the reasons why a diff may not pass. Under is the pattern that the
// diff is limited to, or "". An error means that the gate could not be evaluated.
func (g Gate) Check(d *diff.Diff, under string) (Failure, error) {
	if !g.Widen && !g.Narrow {
		return nil, nil
	}
	access, err := d.Access()
	if err != nil {
		return nil, fmt.Errorf("--fail-on cannot be evaluated: %w", err)
	}
	var reasons Failure
	for _, w := range []way{
		{flag: "widen", past: "widened", verdict: "allowed", isForbidden: g.Widen, paths: access.Widened},
		{flag: "narrow", past: "narrowed", verdict: "denied", isForbidden: g.Narrow, paths: access.Narrowed},
	} {
		if !w.isForbidden {
			continue
		}
		paths, err := g.unexpected(w.paths, under)
		if err != nil {
			return nil, fmt.Errorf("--allow cannot be evaluated: %w", err)
		}
		if paths.Len() > 0 {
			reasons = append(reasons, fmt.Sprintf("--fail-on %s: access is %s by %s; for example, %s is now %s",
				w.flag, w.past, phrase.Count(paths.Len(), "path"), access.Example(sample.Shortest(paths, 1)[0]), w.verdict))
		}
	}
	return reasons, nil
}

// unexpected drops the paths whose whole effect lies within an allowed pattern.
// That is exact: a path that is left changes its example request, which no
// pattern covers.
func (g Gate) unexpected(paths *pathset.Set, under string) (_ *pathset.Set, err error) {
	if under != "" && len(g.Allow) > 0 {
		if paths, err = pattern.Of(under).Clip(paths); err != nil {
			return nil, err
		}
	}
	for _, allowed := range g.Allow {
		if paths, err = pattern.Of(allowed).Without(paths); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

// CheckSize returns the reason why a blob may not pass, if there is one.
func (g Gate) CheckSize(blobBytes int) Failure {
	if g.MaxBytes == 0 || blobBytes <= g.MaxBytes {
		return nil
	}
	return Failure{fmt.Sprintf("--max-bytes: the blob has %s, over the limit of %s",
		phrase.Count(blobBytes, "byte"), phrase.Number(g.MaxBytes))}
}

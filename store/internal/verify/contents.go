package verify

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"

	"example.com/registry/internal/pack"
	"example.com/registry/internal/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

// versionsPerRun is how many versions one core checks in a row. Each run also loads
// the version before it.
const versionsPerRun = 64

// A run is some versions of one set, newest first, and then the parent of the last.
type run struct {
	versions []*record.Version
	isNewest bool // it starts with the set's latest
}

// checkContents decodes every blob of some tails, and compares it with its header and its nodes.
func (c *verifier) checkContents(ctx context.Context, tails []tail) error {
	runs, err := c.runs(ctx, tails)
	if err != nil {
		return err
	}
	var order []*record.Version
	for _, r := range runs {
		order = append(order, c.withoutPassed(r).versions...)
	}
	c.view.ReadAhead(order...)
	start := func(whole run) (pipeline.Job[checkedRun], error) {
		r := c.withoutPassed(whole)
		c.done += len(whole.versions) - 1
		if len(r.versions) == 0 {
			return nil, nil
		}
		return func() (checkedRun, error) { return c.checkRun(ctx, r), nil }, nil
	}
	for r, err := range pipeline.Run(ctx, runs, start) {
		if err != nil {
			return err
		}
		if err := c.finishRun(r); err != nil {
			return err
		}
		c.Progress("checking versions", c.done, c.Versions)
	}
	return nil
}

// contentKey covers all that the check of a version's content depends on. Sets with the same members go through
// the same contents, and each of those needs only one check.
func contentKey(v, parent *record.Version) pathset.Hash {
	key := slices.Concat(v.Root[:], v.BlobSHA256[:], parent.Root[:], parent.BlobSHA256[:])
	for _, count := range []int{v.BlobBytes, v.Paths, v.Nested, v.Nodes, v.NewNodes, parent.Nested} {
		key = binary.AppendVarint(key, int64(count))
	}
	return sha256.Sum256(key)
}

// withoutPassed takes the versions whose content has been found right already off both ends of a run. The result
// has no versions if none is left to check.
func (c *verifier) withoutPassed(r run) run {
	hasPassed := func(i int) bool { return c.passed[contentKey(r.versions[i], r.versions[i+1])] }
	for len(r.versions) > 1 && hasPassed(0) {
		r.versions, r.isNewest = r.versions[1:], false
	}
	for len(r.versions) > 1 && hasPassed(len(r.versions)-2) {
		r.versions = r.versions[:len(r.versions)-1]
	}
	if len(r.versions) == 1 {
		return run{}
	}
	return r
}

func (c *verifier) runs(ctx context.Context, tails []tail) (runs []run, _ error) {
	for _, t := range tails {
		for newest := t.Head; newest > t.known; newest -= versionsPerRun {
			var keys []record.Key
			for number := newest; number >= max(t.known, newest-versionsPerRun); number-- {
				keys = append(keys, record.Key{Set: t.Name, Number: number})
			}
			versions, err := c.view.Versions(ctx, keys...)
			if err != nil {
				return nil, err
			}
			runs = append(runs, run{versions, newest == t.Head})
		}
	}
	return runs, nil
}

// A checkedRun is what was found in a run.
type checkedRun struct {
	run
	deltas   []*nodes.Delta
	failures []error
}

// checkRun changes nothing in c, so several may go on at once.
func (c *verifier) checkRun(ctx context.Context, r run) checkedRun {
	var deltas []*nodes.Delta
	var failures []error
	addDelta := func(paths, like *pathset.Set) {
		if c.Delta != nil && paths != nil && like != nil && paths.Len() > 0 {
			deltas = append(deltas, nodes.NewDelta(paths, like))
		}
	}
	next := c.load(ctx, *r.versions[0])
	if r.isNewest {
		addDelta(next.paths, new(pathset.Set))
	}
	for _, parent := range r.versions[1:] {
		this := next
		next = c.load(ctx, *parent)
		failures = append(failures, ctx.Err(), this.err, this.checkCounts(next.paths))
		addDelta(next.paths, this.paths)
	}
	return checkedRun{r, deltas, append(failures, next.err)}
}

func (c *verifier) finishRun(r checkedRun) error {
	for _, failure := range r.failures {
		if err := c.noteDamage(failure); err != nil {
			return err
		}
	}
	if errors.Join(r.failures...) == nil {
		for i, parent := range r.versions[1:] {
			c.passed[contentKey(r.versions[i], parent)] = true
		}
	}
	for _, d := range r.deltas {
		if err := c.Delta(d); err != nil {
			return err
		}
	}
	return nil
}

// A loadedVersion is a header with its content. Its paths are nil if they could not be read.
type loadedVersion struct {
	record.Version
	blob  []byte
	paths *pathset.Set
	err   error
}

func (c *verifier) load(ctx context.Context, v record.Version) loadedVersion {
	if v.Number > c.Known[v.Set].Versions && !c.sound[v.Root] {
		return loadedVersion{Version: v, err: record.Damaged("%s has damaged or missing nodes", v)}
	}
	content, err := c.view.Content(ctx, v)
	if err != nil {
		return loadedVersion{Version: v, err: err}
	}
	paths, err := content.Paths()
	if err == nil && v.Nested != 0 && !pack.Holds(content.Blob, paths) { // otherwise the paths have come from it
		err = record.Damaged("the blob of %s does not hold its paths", v)
	}
	return loadedVersion{v, content.Blob, paths, err}
}

// checkCounts compares the header with the content. Parent is nil if it is damaged.
func (l loadedVersion) checkCounts(parent *pathset.Set) error {
	if l.err != nil {
		return nil
	}
	want := l.WithContent(l.paths, l.blob, cmp.Or(parent, l.paths))
	if parent == nil {
		want.NewNodes = l.NewNodes
	}
	if l.Version != want {
		return record.Damaged("the counts in the header of %s are wrong", l.Version)
	}
	return nil
}

package verify

import (
	"cmp"
	"context"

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

// checkContents decodes every blob, and compares it with its header and its nodes.
func (c *verifier) checkContents(ctx context.Context) error {
	runs, err := c.runs(ctx)
	if err != nil {
		return err
	}
	var order []*record.Version
	for _, r := range runs {
		order = append(order, r.versions...)
	}
	c.view.ReadAhead(order...)
	done := 0
	check := func(r run) (checkedRun, error) { return c.checkRun(ctx, r), nil }
	for r, err := range pipeline.Map(ctx, runs, check) {
		if err := cmp.Or(err, c.finishRun(r)); err != nil {
			return err
		}
		done += r.versions
		c.Progress("checking versions", done, c.Versions)
	}
	return nil
}

func (c *verifier) runs(ctx context.Context) (runs []run, _ error) {
	for _, t := range c.tails {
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
	versions int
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
	return checkedRun{len(r.versions) - 1, deltas, append(failures, next.err)}
}

func (c *verifier) finishRun(r checkedRun) error {
	for _, failure := range r.failures {
		if err := c.noteDamage(failure); err != nil {
			return err
		}
	}
	for _, d := range r.deltas {
		c.Delta(d)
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

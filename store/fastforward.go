package store

import (
	"context"
	"crypto/sha256"
	"slices"
	"strings"

	"example.com/registry/internal/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// A fastForward copies verified history into a transaction, a batch of sets at a time.
type fastForward struct {
	*Tx
	in      *Incoming
	source  *view.View       // where to read the versions
	members map[string]bool  // of the versions copied so far
	stored  map[content]bool // those that are stored already, or that an earlier copying will store
}

// A content is what sets with the same members have in common.
type content struct{ root, blob pathset.Hash }

// A copying is a version of the source that is to be copied.
type copying struct {
	*record.Version
	isStored bool // the write stores its nodes and its blob, which it does once for each content
	isKept   bool // the rest of the write may read it, so it stays in the view
}

// run copies what each arrival lacks here.
func (f fastForward) run(ctx context.Context) ([]Pulled, error) {
	arrivals := f.in.arrivals
	joins, spans, err := f.join(ctx)
	if err != nil {
		return nil, err
	}
	results := make([]Pulled, len(arrivals))
	for start, end := range f.source.SpanBatches(spans) {
		missing, err := f.readAhead(ctx, arrivals[start:end], spans[start:end])
		if err != nil {
			return nil, err
		}
		for i := start; i < end; i++ {
			if results[i], err = f.advance(ctx, arrivals[i], joins[i], missing[i-start]); err != nil {
				return nil, err
			}
		}
	}
	if !f.reader.holdsLock {
		return results, nil
	}
	return results, f.batch.Store(ctx) // so that the versions which were not kept can be read again
}

// join finds where each arrival joins its set here, and which of its versions come after that.
func (f fastForward) join(ctx context.Context) (_ []verify.Join, missing []record.Span, _ error) {
	joins, err := verify.Joins(ctx, f.source, f.view, f.in.arrivals)
	if err != nil {
		return nil, nil, err
	}
	var all, growing []string
	for i, a := range f.in.arrivals {
		if !joins[i].Agrees {
			return nil, nil, verify.Divergence(ctx, f.source, f.view, a, joins[i])
		}
		all = append(all, a.Here)
		if a.Head > joins[i].Number {
			growing = append(growing, a.Here)
		}
		missing = append(missing, record.Span{Set: a.Name, First: joins[i].Number + 1, Last: a.Head})
	}
	if _, err := f.states(ctx, all...); err != nil {
		return nil, nil, err
	}
	return joins, missing, f.ReadAhead(ctx, growing)
}

// readAhead reads the missing versions of some arrivals, and announces the contents that are needed.
func (f fastForward) readAhead(
	ctx context.Context, arrivals []verify.Arrival, spans []record.Span,
) ([][]copying, error) {
	if err := f.source.FetchSpans(ctx, spans...); err != nil {
		return nil, err
	}
	missing := make([][]copying, len(arrivals))
	var all, needed []*record.Version
	for i, a := range arrivals {
		var err error
		if missing[i], err = f.copyings(ctx, a, spans[i]); err != nil {
			return nil, err
		}
		for _, c := range missing[i] {
			all = append(all, c.Version)
			if c.isStored || c.isKept {
				needed = append(needed, c.Version)
			}
		}
	}
	f.source.ReadAhead(needed...)
	return missing, f.source.FetchBuilds(ctx, all...)
}

// copyings says what to do with each missing version of an arrival. Most versions of a large registry are the
// past of customers, which is neither kept nor new in its content.
func (f fastForward) copyings(ctx context.Context, a verify.Arrival, span record.Span) (all []copying, _ error) {
	versions, err := f.source.Span(ctx, span.Set, span.First, span.Last)
	if err != nil {
		return nil, err
	}
	marks, err := f.in.source.Marks(ctx, a.Set)
	isMarked := map[int]bool{}
	for _, m := range marks {
		isMarked[m.Version] = true
	}
	for i, v := range versions {
		c := copying{Version: &versions[i], isKept: a.Used || v.Number == a.Head || isMarked[v.Number]}
		if key := (content{v.Root, v.BlobSHA256}); f.reader.holdsLock && !f.stored[key] {
			c.isStored, f.stored[key] = true, true
		}
		all = append(all, c)
	}
	return all, err
}

func (f fastForward) advance(
	ctx context.Context, a verify.Arrival, join verify.Join, missing []copying,
) (Pulled, error) {
	s := f.sets[a.Here]
	theirMarks, err := f.in.source.Marks(ctx, a.Set)
	if err != nil {
		return Pulled{}, err
	}
	marks, ahead, err := a.CompareMarks(theirMarks, s.marks, join)
	if err != nil {
		return Pulled{}, err
	}
	after := max(s.row.Head, a.Head)
	r := Pulled{
		Set: a.Here, Before: s.row.Head, After: after, Source: a.Head, Moves: len(marks),
		Retirements: len(record.ByTag(marks)[record.RetiredTag]), Retired: s.row.Retired, Ahead: ahead,
	}
	if r.After == r.Before && len(marks) == 0 {
		return r, nil
	}
	// A retirement that the source has not heard of closes the set to its writes too.
	if s.row.Retired && slices.Contains(ahead, record.RetiredTag) {
		return Pulled{}, errRetired(a.Here)
	}
	if err := f.copyVersions(ctx, s, missing); err != nil {
		return Pulled{}, err
	}
	f.toRecheck[a.Here] = true
	f.seal(s, marks...)
	r.Retired = s.row.Retired
	r.Copied = sumCopied(r, s.head, marks)
	return r, nil
}

// sumCopied hashes what a pull has copied of one set. The id of the latest version covers all
// versions before it. A bundle has the marks in another order than a database, so they are sorted.
func sumCopied(r Pulled, head Version, marks []record.Mark) pathset.Hash {
	ids := make([]string, len(marks))
	for i, m := range marks {
		ids[i] = m.ID.String()
	}
	slices.Sort(ids)
	if r.After > r.Before {
		ids = append(ids, head.ID.String())
	}
	return sha256.Sum256([]byte(strings.Join(ids, "")))
}

func (f fastForward) copyVersions(ctx context.Context, s *setState, missing []copying) error {
	var previous copiedVersion
	done := 0
	start := func(c copying) (pipeline.Job[copiedVersion], error) { return f.read(ctx, c) }
	for c, err := range pipeline.Run(ctx, missing, start) {
		if err != nil {
			return err
		}
		f.progress("copying "+s.row.Name, done, len(missing))
		done++
		if c.build.Recipe != previous.build.Recipe {
			f.noteMembers(c.build.Recipe)
		}
		if err := f.storeNodes(ctx, s, c, previous); err != nil {
			return err
		}
		added := record.NewVersion{Version: *c.Version, Blob: c.blob, Build: c.build}
		added.Set = s.row.Name
		if err := f.addVersion(ctx, s, added, c.paths); err != nil {
			return err
		}
		if previous.Version != nil && !previous.isKept {
			f.view.DropVersion(record.Key{Set: s.row.Name, Number: previous.Number})
		}
		previous = c
	}
	return nil
}

// storeNodes adds the nodes of a version, as they differ from those of its parent. Previous is the parent if that
// was copied too.
func (f fastForward) storeNodes(ctx context.Context, s *setState, c, previous copiedVersion) (err error) {
	parent := previous.paths
	switch {
	case !c.isStored:
		return nil
	case previous.Version == nil:
		parent, err = f.Load(ctx, s.head)
	case parent == nil:
		parent, err = f.source.Load(ctx, *previous.Version)
	}
	if err != nil {
		return err
	}
	return f.batch.AddNodes(ctx, f.batch.Delta(c.paths, parent))
}

// A copiedVersion is a version that was read from the source. Its blob and its paths are nil unless they are needed.
type copiedVersion struct {
	copying
	build record.Build
	blob  []byte
	paths *pathset.Set
}

// read reads a version of the source, and returns the job of checking its paths against the verified header.
func (f fastForward) read(ctx context.Context, c copying) (pipeline.Job[copiedVersion], error) {
	build, err := f.source.Build(ctx, *c.Version)
	var content view.Content
	if err == nil && (c.isStored || c.isKept) {
		content, err = f.source.Content(ctx, *c.Version)
	}
	return func() (_ copiedVersion, err error) {
		copied := copiedVersion{copying: c, build: build, blob: content.Blob}
		if c.isStored || c.isKept && c.Nested > 0 {
			copied.paths, err = content.Paths()
		}
		return copied, err
	}, err
}

func (f fastForward) noteMembers(recipeText string) {
	r, _ := recipe.Parse(recipeText) // it has been verified
	for _, name := range r.Sets() {
		f.members[name] = true
	}
}

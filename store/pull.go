package store

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// PullOptions configure [Store.PreparePull].
type PullOptions struct {
	// Sets names the sets to pull, or all if it is empty. With them come their members, and the
	// composed sets that use any of those here and that the source has too.
	Sets []string
	As   string // another name for the one set that is pulled

	// Rebuild lets composed sets here follow the members that the pull moves. Without it, such
	// a pull is a conflict.
	Rebuild bool
}

// A Pulled says what a pull did to one set.
type Pulled struct {
	Set           string // its name here
	Before, After int    // the number of its latest version here; zero if it was new
	Source        int    // and of the source's; zero if the set was only rebuilt
	Moves         int    // tag moves and retirements copied

	Retirements int      // how many of the Moves retired the set or brought it back
	Retired     bool     // now
	Ahead       []string // the tags that have moved further here; "" is the retirement
	// Copied is a hash of the ids of the versions, tag moves and retirements that were copied. It is
	// zero if none were. A dry run gives the same hash, since a version that is rebuilt here is left out.
	Copied pathset.Hash
}

// pullCommand is the command of every operation that has copied history.
const pullCommand = "pull"

// Incoming is verified history of another registry, ready for [Tx.Pull].
type Incoming struct {
	name     string
	source   *view.View
	isSelf   bool
	rebuild  bool
	arrivals []verify.Arrival
}

// PreparePull is the first half of a pull, and takes no lock. It verifies the history that source has
// and s lacks, so its cost depends only on that part of the history.
func (s *Store) PreparePull(ctx context.Context, source *Store, o PullOptions) (*Incoming, error) {
	theirs, ours := source.view(), s.view()
	theirs.KeepHeaders() // so that the very headers that were verified are copied
	arrivals, err := verify.Arrivals(ctx, theirs, ours, o.Sets, o.As)
	if err != nil {
		return nil, source.addName(err)
	}
	check := verify.Options{Sets: verify.Sets(arrivals)}
	if check.Known, err = verify.KnownHistory(ctx, theirs, ours, arrivals); err != nil {
		return nil, err
	}
	if len(check.Known) == 0 {
		check.Storage = source.checkStorage
	}
	report, err := source.mustVerify(ctx, theirs, check)
	if err != nil {
		return nil, err
	}
	if err := verify.CheckAssumed(ctx, theirs, ours, arrivals, report.Assumed); err != nil {
		return nil, source.addName(err)
	}
	isSelf := s.db != nil && s.db.IsSame(source.db)
	return &Incoming{source.name, theirs, isSelf, o.Rebuild, arrivals}, nil
}

// Pull copies the versions and tag moves that [Store.PreparePull] has verified, and settles. Ids and blobs stay
// as they are. It only fast-forwards: if any history has diverged, it fails with [ErrConflict].
func (tx *Tx) Pull(ctx context.Context, in *Incoming) ([]Pulled, error) {
	tx.commit.Command, tx.commit.Source = pullCommand, Source{Location: strings.ToValidUTF8(in.name, "\ufffd")}
	f := fastForward{Tx: tx, headers: in.source, contents: in.source, members: map[string]bool{}}
	if in.isSelf { // a second connection would wait for our own lock
		f.contents = tx.view
	}
	joins, err := f.readAhead(ctx, in.arrivals)
	if err != nil {
		return nil, err
	}
	results := make([]Pulled, len(in.arrivals))
	mirrors := map[string]bool{}
	for i, a := range in.arrivals {
		if results[i], err = f.advance(ctx, a, joins[i]); err != nil {
			return nil, err
		}
		mirrors[a.Here] = results[i].After == results[i].Source
	}
	if err := tx.markUsed(ctx, slices.Sorted(maps.Keys(f.members))); err != nil {
		return nil, err
	}
	if !in.rebuild {
		tx.mirrors = mirrors
	}
	rebuilt, err := tx.Settle(ctx)
	for _, r := range rebuilt {
		i := slices.IndexFunc(results, func(p Pulled) bool { return p.Set == r.Set })
		if i < 0 {
			results = append(results, Pulled{Set: r.Set, Before: r.Number - 1, After: r.Number})
		} else {
			results[i].After = r.Number
		}
	}
	return results, err
}

// A fastForward copies history into a transaction.
type fastForward struct {
	*Tx
	headers  *view.View      // of the source, which has read them all
	contents *view.View      // where to read its blobs
	members  map[string]bool // of the versions copied so far
}

// readAhead finds where each arrival joins its set here, and announces what is to be copied.
func (f fastForward) readAhead(ctx context.Context, arrivals []verify.Arrival) ([]verify.Join, error) {
	joins, err := verify.Joins(ctx, f.headers, f.view, arrivals)
	if err != nil {
		return nil, err
	}
	var all, growing []string
	var keys []record.Key
	for i, a := range arrivals {
		if !joins[i].Agrees {
			return nil, verify.Divergence(ctx, f.headers, f.view, a, joins[i])
		}
		all = append(all, a.Here)
		if a.Head > joins[i].Number {
			growing = append(growing, a.Here)
		}
		for number := joins[i].Number + 1; number <= a.Head; number++ {
			keys = append(keys, record.Key{Set: a.Name, Number: number})
		}
	}
	if _, err := f.states(ctx, all...); err != nil {
		return nil, err
	}
	if err := f.ReadAhead(ctx, growing); err != nil {
		return nil, err
	}
	missing, err := f.headers.Versions(ctx, keys...)
	f.contents.ReadAhead(missing...)
	return joins, err
}

func (f fastForward) advance(ctx context.Context, a verify.Arrival, join verify.Join) (Pulled, error) {
	s := f.sets[a.Here]
	theirMarks, err := f.headers.Marks(ctx, a.Set)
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
	if err := f.copyVersions(ctx, s, a); err != nil {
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

func (f fastForward) copyVersions(ctx context.Context, s *setState, a verify.Arrival) error {
	missing, err := f.headers.Span(ctx, a.Name, s.row.Head+1, a.Head)
	if err != nil || len(missing) == 0 {
		return err
	}
	parent, err := f.Load(ctx, s.head)
	if err != nil {
		return err
	}

	lastRecipe, done := "", 0
	start := func(v record.Version) (pipeline.Job[copiedVersion], error) { return f.read(ctx, v) }
	for c, err := range pipeline.Run(ctx, missing, start) {
		if err != nil {
			return err
		}
		f.progress("copying "+a.Here, done, len(missing))
		done++
		if c.Build.Recipe != lastRecipe {
			f.noteMembers(c.Build.Recipe)
		}
		if err := f.batch.AddNodes(ctx, f.batch.Delta(c.paths, parent)); err != nil {
			return err
		}
		c.Set = a.Here
		if err := f.addVersion(ctx, s, c.NewVersion, c.paths); err != nil {
			return err
		}
		parent, lastRecipe = c.paths, c.Build.Recipe
	}
	return nil
}

// A copiedVersion is a version that was read from the source. Its paths are nil if a dry run needs only its
// blob.
type copiedVersion struct {
	record.NewVersion
	paths *pathset.Set
}

// read reads a version of the source, and returns the job of checking its paths against the verified header.
func (f fastForward) read(ctx context.Context, v record.Version) (pipeline.Job[copiedVersion], error) {
	content, err := f.contents.Content(ctx, v)
	if err != nil {
		return nil, err
	}
	build, err := f.headers.Build(ctx, v)
	return func() (c copiedVersion, err error) {
		c.NewVersion = record.NewVersion{Version: v, Blob: content.Blob, Build: build}
		if f.reader.holdsLock || v.Nested > 0 {
			c.paths, err = content.Paths()
		}
		return c, err
	}, err
}

func (f fastForward) noteMembers(recipeText string) {
	r, _ := recipe.Parse(recipeText) // it has been verified
	for _, name := range r.Sets() {
		f.members[name] = true
	}
}

package store

import (
	"context"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/verify"
)

// A setState is a set as the transaction has left it so far.
type setState struct {
	row    record.Set // its Head is zero if the set is yet to be made
	head   Version
	marks  []record.Mark
	edited bool // it has a new version that does more than follow its members
}

// ReadAhead reads at once what changing the named sets needs, which would otherwise
// take a few round trips for each. They need not exist. Their content is expected to
// be needed in the given order.
func (tx *Tx) ReadAhead(ctx context.Context, names []string) error {
	states, err := tx.states(ctx, names...)
	if err != nil {
		return err
	}
	heads := make([]Version, len(states))
	for i, s := range states {
		heads[i] = s.head
	}
	tx.reader.ReadAhead(heads)
	return tx.view.FetchBuilds(ctx, records(heads)...)
}

// states returns some sets, which need not exist. It checks their seals first, since
// a new seal over a broken one would hide the damage.
func (tx *Tx) states(ctx context.Context, names ...string) ([]*setState, error) {
	unread := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return tx.sets[name] != nil })
	rows, err := tx.view.LookUp(ctx, unread...)
	if err != nil {
		return nil, err
	}
	heads, err := tx.view.Heads(ctx, rows...)
	if err != nil {
		return nil, err
	}
	marks, err := tx.view.MarksBySet(ctx, rows...)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		s := &setState{row: row, head: Version(*heads[i]), marks: marks[row.Name]}
		if row.Head > 0 && !row.MatchesSeal(s.head.ID, s.marks) {
			return nil, record.Damaged("%s", verify.BrokenSeal(row.Name))
		}
		tx.sets[row.Name] = s
	}
	states := make([]*setState, len(names))
	for i, name := range names {
		states[i] = tx.sets[name]
	}
	return states, nil
}

// state is like states, for a single set.
func (tx *Tx) state(ctx context.Context, name string) (*setState, error) {
	if s := tx.sets[name]; s != nil {
		return s, nil
	}
	states, err := tx.states(ctx, name)
	if err != nil {
		return nil, err
	}
	return states[0], nil
}

// existingSet is like state, for a set that must exist.
func (tx *Tx) existingSet(ctx context.Context, name string) (*setState, error) {
	s, err := tx.state(ctx, name)
	if err == nil && s.row.Head == 0 {
		return nil, tx.view.ErrNoSet(ctx, name)
	}
	return s, err
}

// addVersion adds a set's next version, whose nodes have been added. The set must
// be sealed afterwards.
func (tx *Tx) addVersion(ctx context.Context, s *setState, v record.NewVersion, paths *pathset.Set) error {
	parent, err := tx.view.Build(ctx, record.Version(s.head))
	if err != nil {
		return err
	}
	s.edited = s.edited || v.Build.Recipe == "" || v.Build.Recipe != parent.Recipe
	s.head, s.row.Head = Version(v.Version), v.Number
	tx.newest = s.head
	tx.moved[recipe.Member(v.Set)] = true
	return tx.batch.AddVersion(ctx, v, paths)
}

// seal adds a set's row and new marks. Every change to a set ends with it.
func (tx *Tx) seal(s *setState, marks ...record.Mark) {
	for _, m := range marks {
		if m.Tag == record.RetiredTag {
			s.row.Retired = m.Version != 0
			tx.toRecheck[s.row.Name] = true
		} else {
			tx.moved[recipe.Member(s.row.Name+"@"+m.Tag)] = true
		}
	}
	s.marks = append(s.marks, marks...)
	s.row.Marks += len(marks)
	s.row = s.row.Sealed(s.head.ID, s.marks)
	tx.batch.PutSet(s.row, s.marks, len(marks))
}

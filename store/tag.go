package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Tag is a movable name for a version.
type Tag struct {
	Name    string
	Version int    // zero if the tag has been deleted
	Moves   []Move // oldest first
}

// A Move is one change of a tag.
type Move struct {
	Version  int // zero for a deletion
	Author   string
	Recorded time.Time
	Message  string
	ID       pathset.Hash // covers the fields above, and the id of the tag's previous move
}

// Tags returns every tag that the set has ever had, in name order.
func (s *Store) Tags(ctx context.Context, name string) ([]Tag, error) {
	v := s.view()
	set, err := v.Set(ctx, name)
	if err != nil {
		return nil, err
	}
	marks, err := v.Marks(ctx, set)
	return tagsOf(marks), err
}

func tagsOf(marks []record.Mark) (tags []Tag) {
	chains := record.ByTag(marks)
	delete(chains, record.RetiredTag)
	for _, name := range slices.Sorted(maps.Keys(chains)) {
		tags = append(tags, Tag{name, record.LastMark(chains[name], name).Version, movesOf(chains[name])})
	}
	return tags
}

func movesOf(marks []record.Mark) (moves []Move) {
	for _, m := range marks {
		moves = append(moves, Move{m.Version, m.Author, m.Recorded, m.Message, m.ID})
	}
	return moves
}

// SetTag points a tag at v. Unless move is set, it refuses to take the tag from another version.
func (tx *Tx) SetTag(ctx context.Context, v Version, tag string, move bool) error {
	s, err := tx.taggableSet(ctx, v.Set, tag)
	if err != nil {
		return err
	}
	if v.Number < 1 || v.Number > s.row.Head {
		return record.NotFound("no version %s", v)
	}
	if at := record.LastMark(s.marks, tag).Version; at != 0 && at != v.Number && !move {
		err := fmt.Errorf("the tag %s already names %s@v%d", tag, v.Set, at)
		return hint.For(record.OfKind(ErrExists, err), hint.TagTaken, v.Set)
	}
	return tx.mark(ctx, s, tag, v.Number)
}

// DeleteTag removes a tag's name. The tag's moves stay on record. The write fails if a
// composed set still follows the tag.
func (tx *Tx) DeleteTag(ctx context.Context, name, tag string) error {
	s, err := tx.taggableSet(ctx, name, tag)
	if err != nil {
		return err
	}
	if record.LastMark(s.marks, tag).Version == 0 {
		return record.ErrNoTag(name, tag, s.marks)
	}
	return tx.mark(ctx, s, tag, 0)
}

// SetRetired closes a set to writes, or opens it again. It deletes nothing. The write fails
// if it retires a member of a composed set, unless [Tx.Cascade] was called.
//
// [Tx.Watch] reports neither a retirement nor a return. [Tx.Operation] has both.
func (tx *Tx) SetRetired(ctx context.Context, name string, retired bool) error {
	s, err := tx.existingSet(ctx, name)
	if err != nil {
		return err
	}
	tx.mustBeUnused[name] = retired
	return tx.setRetired(ctx, s, retired)
}

func (tx *Tx) setRetired(ctx context.Context, s *setState, retired bool) error {
	switch {
	case retired == s.row.Retired:
		return nil
	case retired:
		return tx.mark(ctx, s, record.RetiredTag, s.row.Head)
	}
	return tx.mark(ctx, s, record.RetiredTag, 0)
}

func (tx *Tx) taggableSet(ctx context.Context, name, tag string) (*setState, error) {
	if err := record.CheckTagName(tag); err != nil {
		return nil, err
	}
	s, err := tx.existingSet(ctx, name)
	if err == nil && s.row.Retired {
		return nil, errRetired(name)
	}
	return s, err
}

// mark points a tag at a version, unless the tag is there already. The number zero deletes the tag.
func (tx *Tx) mark(ctx context.Context, s *setState, tag string, number int) error {
	previous := record.LastMark(s.marks, tag)
	if previous.Version == number {
		return nil
	}
	anchor, err := tx.view.Version(ctx, s.row.Name, cmp.Or(number, previous.Version))
	if err != nil {
		return err
	}
	m := record.Mark{
		Tag: tag, Version: number, Anchor: anchor.ID,
		Recorded: tx.now, Author: tx.commit.Author, Message: tx.commit.Message,
	}
	m.ID = m.Sum(previous.ID)
	tx.seal(s, m)
	return nil
}

package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"example.com/registry/internal/base/hint"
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
	set, err := s.set(ctx, name)
	if err != nil {
		return nil, err
	}
	marks, err := s.src.Marks(ctx, set)
	return tagsOf(marks), err
}

func tagsOf(marks []record.Mark) (tags []Tag) {
	chains := byTag(marks)
	delete(chains, record.RetiredTag)
	for _, name := range slices.Sorted(maps.Keys(chains)) {
		tags = append(tags, Tag{name, lastMark(chains[name], name).Version, movesOf(chains[name])})
	}
	return tags
}

func movesOf(marks []record.Mark) (moves []Move) {
	for _, m := range marks {
		moves = append(moves, Move{m.Version, m.Author, m.Recorded, m.Message, m.ID})
	}
	return moves
}

// SetTag names v. Unless move is set, it refuses to take the tag from another
// version.
func (s *Store) SetTag(ctx context.Context, v Version, tag string, move bool, author string) error {
	return s.Write(ctx, Commit{Author: author}, func(tx *Tx) error { return tx.SetTag(ctx, v, tag, move) })
}

// DeleteTag removes a tag's name. Its moves stay on record. It refuses a tag that
// a composed set follows.
func (s *Store) DeleteTag(ctx context.Context, name, tag, author string) error {
	return s.Write(ctx, Commit{Author: author}, func(tx *Tx) error { return tx.DeleteTag(ctx, name, tag) })
}

// SetRetired closes a set to writes, or opens it again. It deletes nothing, and
// refuses to retire a member of a composed set.
func (s *Store) SetRetired(ctx context.Context, name string, retired bool, author string) error {
	return s.Write(ctx, Commit{Author: author}, func(tx *Tx) error { return tx.SetRetired(ctx, name, retired) })
}

// SetTag is [Store.SetTag] within the transaction.
func (tx *Tx) SetTag(ctx context.Context, v Version, tag string, move bool) error {
	s, err := tx.taggable(ctx, v.Set, tag)
	if err != nil {
		return err
	}
	if v.Number < 1 || v.Number > s.row.Head {
		return notFoundf("no version %s", v)
	}
	if at := lastMark(s.marks, tag).Version; at != 0 && at != v.Number && !move {
		err := fmt.Errorf("the tag %s already names %s@v%d", tag, v.Set, at)
		return hint.Add(kindError{err, ErrExists}, "add --move to move it")
	}
	return tx.mark(ctx, s, tag, v.Number)
}

// DeleteTag is [Store.DeleteTag] within the transaction.
func (tx *Tx) DeleteTag(ctx context.Context, name, tag string) error {
	s, err := tx.taggable(ctx, name, tag)
	if err != nil {
		return err
	}
	if lastMark(s.marks, tag).Version == 0 {
		return noTag(name, tag, currentTags(s.marks))
	}
	return tx.mark(ctx, s, tag, 0)
}

// SetRetired is [Store.SetRetired] within the transaction.
func (tx *Tx) SetRetired(ctx context.Context, name string, retired bool) error {
	s, err := tx.existing(ctx, name)
	if err != nil {
		return err
	}
	if retired {
		return tx.mark(ctx, s, record.RetiredTag, s.row.Head)
	}
	return tx.mark(ctx, s, record.RetiredTag, 0)
}

func (tx *Tx) taggable(ctx context.Context, name, tag string) (*setState, error) {
	if err := checkTag(tag); err != nil {
		return nil, err
	}
	s, err := tx.existing(ctx, name)
	if err == nil && s.row.Retired {
		return nil, errRetired(name)
	}
	return s, err
}

// mark points a tag at a version, or at none for zero, unless it is there already.
func (tx *Tx) mark(ctx context.Context, s *setState, tag string, number int) error {
	previous := lastMark(s.marks, tag)
	if previous.Version == number {
		return nil
	}
	anchor, err := tx.version(ctx, s.row.Name, cmp.Or(number, previous.Version))
	if err != nil {
		return err
	}
	m := record.Mark{
		Tag: tag, Version: number, Anchor: anchor.ID,
		Recorded: tx.now, Author: tx.commit.Author, Message: tx.commit.Message,
	}
	m.ID = m.Sum(previous.ID)
	if err := tx.seal(ctx, s, m); err != nil {
		return err
	}
	if tx.watch == nil || tag == record.RetiredTag {
		return nil
	}
	change := Change{Set: s.row.Name, Tag: tag}
	if change.Before, _, err = tx.loadNumber(ctx, s, previous.Version); err != nil {
		return err
	}
	if change.After, change.BlobBytes, err = tx.loadNumber(ctx, s, number); err != nil {
		return err
	}
	return tx.watch(change)
}

// loadNumber returns the paths of a version and the size of its blob. Zero has none.
func (tx *Tx) loadNumber(ctx context.Context, s *setState, number int) (*pathset.Set, int, error) {
	if number == 0 {
		return new(pathset.Set), 0, nil
	}
	v, err := tx.version(ctx, s.row.Name, number)
	if err != nil {
		return nil, 0, err
	}
	paths, err := tx.load(ctx, v)
	return paths, v.BlobBytes, err
}

// byTag returns each tag's chain of marks.
func byTag(marks []record.Mark) map[string][]record.Mark {
	chains := map[string][]record.Mark{}
	for _, m := range marks {
		chains[m.Tag] = append(chains[m.Tag], m)
	}
	return chains
}

// currentTags returns the version that each of the users' tags names now.
func currentTags(marks []record.Mark) map[string]int {
	tags := map[string]int{}
	for _, m := range marks {
		tags[m.Tag] = m.Version
	}
	maps.DeleteFunc(tags, func(tag string, version int) bool { return version == 0 || tag == record.RetiredTag })
	return tags
}

// lastMark returns a tag's newest mark, or the zero Mark.
func lastMark(marks []record.Mark, tag string) record.Mark {
	for i := len(marks) - 1; i >= 0; i-- {
		if marks[i].Tag == tag {
			return marks[i]
		}
	}
	return record.Mark{}
}

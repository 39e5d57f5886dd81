package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"example.com/registry/internal/base/hint"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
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
}

// Tags returns every tag that the set has ever had, in name order.
func (s *Store) Tags(ctx context.Context, name string) ([]Tag, error) {
	set, err := s.set(ctx, name)
	if err != nil {
		return nil, err
	}
	marks, err := s.src.Marks(ctx, set)
	if err != nil {
		return nil, err
	}
	chains := byTag(marks)
	delete(chains, record.RetiredTag)
	var tags []Tag
	for _, name := range slices.Sorted(maps.Keys(chains)) {
		tag := Tag{Name: name}
		for _, m := range chains[name] {
			tag.Version, tag.Moves = m.Version, append(tag.Moves, Move{m.Version, m.Author, m.Recorded})
		}
		tags = append(tags, tag)
	}
	return tags, nil
}

// SetTag names v. Unless move is set, it refuses to take the tag from another
// version.
func (s *Store) SetTag(ctx context.Context, v Version, tag string, move bool, author string) error {
	if err := checkTag(tag); err != nil {
		return err
	}
	return s.mark(ctx, v.Set, tag, author, func(set record.Set, tags map[string]int) (int, error) {
		switch at := tags[tag]; {
		case v.Number < 1 || v.Number > set.Head:
			return 0, notFoundf("no version %s", v)
		case at != 0 && at != v.Number && !move:
			return 0, hint.Add(fmt.Errorf("the tag %s already names %s@v%d", tag, v.Set, at), "add --move to move it")
		}
		return v.Number, nil
	})
}

// DeleteTag removes a tag's name. Its moves stay on record.
func (s *Store) DeleteTag(ctx context.Context, name, tag, author string) error {
	if err := checkTag(tag); err != nil {
		return err
	}
	return s.mark(ctx, name, tag, author, func(_ record.Set, tags map[string]int) (int, error) {
		if tags[tag] == 0 {
			return 0, noTag(name, tag, tags)
		}
		return 0, nil
	})
}

// SetRetired closes a set to writes, or opens it again. It deletes nothing.
func (s *Store) SetRetired(ctx context.Context, name string, retired bool, author string) error {
	return s.mark(ctx, name, record.RetiredTag, author, func(set record.Set, _ map[string]int) (int, error) {
		if retired {
			return set.Head, nil
		}
		return 0, nil
	})
}

// mark points tag at the version that target returns, unless it is there already.
func (s *Store) mark(ctx context.Context, name, tag, author string, target func(record.Set, map[string]int) (int, error)) error {
	if err := checkText("author", author); err != nil {
		return err
	}
	err := s.write(ctx, false, func(r reader, tx *sqldb.Tx) error {
		set, err := r.set(ctx, name)
		if err != nil {
			return err
		}
		if set.Retired && tag != record.RetiredTag {
			return errRetired(name)
		}
		marks, err := r.src.Marks(ctx, set)
		if err != nil {
			return err
		}
		m := record.Mark{Tag: tag, Author: author, Recorded: record.Time(time.Now().Unix())}
		previous := last(byTag(marks)[tag])
		if m.Version, err = target(set, currentTags(marks)); err != nil || m.Version == previous.Version {
			return err
		}
		m.ID = m.Sum(previous.ID)
		head, err := r.version(ctx, name, set.Head)
		if err != nil {
			return err
		}
		return tx.Advance(ctx, set, record.Version(head), m)
	})
	if errors.Is(err, sqldb.ErrUnsure) {
		return hint.Add(err, "run the command again once the server is back; that is safe either way")
	}
	return err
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

// last returns the last item, or the zero value.
func last[T record.Mark | record.Version](items []T) (item T) {
	if len(items) > 0 {
		item = items[len(items)-1]
	}
	return item
}

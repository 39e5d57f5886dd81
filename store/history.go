package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A History is everything that has happened to one set.
type History struct {
	Head
	Versions    []Version // oldest first
	Tags        []Tag
	Retirements []Move // oldest first; the Version is zero where the set was brought back
}

// History returns a set's history, after checking its ids and its seal. Unlike
// [Store.Verify], it reads no content.
func (s *Store) History(ctx context.Context, name string) (History, error) {
	set, err := s.set(ctx, name)
	if err != nil {
		return History{}, err
	}
	stored, err := s.history(ctx, set)
	if err != nil {
		return History{}, err
	}
	if problems := headerProblems(stored); len(problems) > 0 {
		return History{}, record.Damaged("%s", problems[0])
	}
	h := History{
		Head:        Head{Version(stored.Latest()), set.Retired},
		Tags:        tagsOf(stored.MarkList),
		Retirements: movesOf(byTag(stored.MarkList)[record.RetiredTag]),
	}
	for _, v := range stored.Versions {
		h.Versions = append(h.Versions, Version(v))
	}
	return h, nil
}

// history reads a set's versions and marks.
func (r reader) history(ctx context.Context, set record.Set) (record.History, error) {
	h := record.History{Set: set}
	versions, err := r.versions(ctx, set.Name, set.Head, 1)
	if err != nil {
		return h, fmt.Errorf("set %s: %w", set.Name, err)
	}
	for _, v := range slices.Backward(versions) {
		h.Versions = append(h.Versions, record.Version(v))
	}
	if h.MarkList, err = r.src.Marks(ctx, set); err != nil {
		return h, fmt.Errorf("the tags of %s: %w", set.Name, err)
	}
	return h, nil
}

const brokenSeal = "set %s does not match its seal: its name, state, tags or newest history was altered"

// headerProblems lists the damage that shows without reading any content.
func headerProblems(h record.History) (problems []string) {
	var parent record.Version
	for _, v := range h.Versions {
		if problem := versionProblem(v, parent); problem != "" {
			problems = append(problems, Version(v).String()+" "+problem)
		}
		parent = v
	}
	problems = append(problems, markProblems(h)...)
	if !h.MatchesSeal(h.Latest().ID, h.MarkList) {
		problems = append(problems, fmt.Sprintf(brokenSeal, h.Name))
	}
	return problems
}

func versionProblem(v, parent record.Version) string {
	switch {
	case v.Sum(parent.ID) != v.ID:
		return "does not match its id: its author, message, dates, content or parent was altered"
	case v.Date.Before(parent.Date):
		return "is dated before its parent"
	case checkText("author", v.Author) != nil || checkText("message", v.Message) != nil:
		return "has an invalid author or message"
	}
	return ""
}

func markProblems(h record.History) (problems []string) {
	if len(h.MarkList) != h.Marks {
		problems = append(problems,
			fmt.Sprintf("%s has %d tag moves on record and should have %d", h.Name, len(h.MarkList), h.Marks))
	}
	latest := map[string]record.Mark{}
	for _, m := range h.MarkList {
		if !isSoundMark(h, m, latest[m.Tag]) {
			problems = append(problems,
				fmt.Sprintf("a move of the tag %q of %s was altered, or belongs to another set", m.Tag, h.Name))
		}
		latest[m.Tag] = m
	}
	if h.Retired != (latest[record.RetiredTag].Version != 0) {
		problems = append(problems, fmt.Sprintf("whether %s is retired does not match its history", h.Name))
	}
	return problems
}

func isSoundMark(h record.History, m, previous record.Mark) bool {
	if m.Tag != record.RetiredTag && checkTag(m.Tag) != nil {
		return false
	}
	if checkText("author", m.Author) != nil || checkText("message", m.Message) != nil {
		return false
	}
	anchored := cmp.Or(m.Version, previous.Version)
	if anchored < 1 || anchored > h.Head {
		return false
	}
	isOld := m.Anchor == pathset.Hash{}
	return m.Sum(previous.ID) == m.ID && (isOld || m.Anchor == h.Versions[anchored-1].ID)
}

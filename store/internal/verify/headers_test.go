package verify_test

import (
	"slices"
	"testing"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/verify"
)

// history returns two versions and a tag move. Edit may change them before they get their ids and their seal.
func history(edit func(*record.History)) record.History {
	h := record.History{
		Set: record.Set{Name: "a", Head: 2, Marks: 1},
		Versions: []record.Version{
			{Set: "a", Number: 1, Date: record.Time(100)},
			{Set: "a", Number: 2, Date: record.Time(200)},
		},
		MarkList: []record.Mark{{Tag: "prod", Version: 1}},
	}
	edit(&h)
	h.Versions[0].ID = h.Versions[0].Sum(pathset.Hash{})
	h.Versions[1].ID = h.Versions[1].Sum(h.Versions[0].ID)
	h.MarkList[0].ID = h.MarkList[0].Sum(pathset.Hash{})
	h.Set = h.Sealed(h.Latest().ID, h.MarkList)
	return h
}

func TestHeadersMustMakeSenseEvenIfEveryHashMatches(t *testing.T) {
	const badMove = `a move of the tag "prod" of a was altered, or belongs to another set`
	for _, c := range []struct {
		edit func(*record.History)
		want string
	}{
		{func(h *record.History) { h.Versions[1].Date = record.Time(99) }, "a@v2 is dated before its parent"},
		{func(h *record.History) { h.Versions[0].Author = "\x00" }, "a@v1 has an invalid author or message"},
		{func(h *record.History) { h.Marks = 2 }, "a has 1 tag moves on record and should have 2"},
		{func(h *record.History) { h.Retired = true }, "whether a is retired does not match its history"},
		{func(h *record.History) { h.MarkList[0].Version = 3 }, badMove},
		{func(h *record.History) { h.MarkList[0].Version = 0 }, badMove}, // it deletes a tag that never was
		{func(h *record.History) { h.MarkList[0].Anchor = pathset.Hash{1} }, badMove},
		{func(h *record.History) { h.MarkList[0].Message = "\xff" }, badMove},
		{
			func(h *record.History) { h.MarkList[0].Tag = "v3" },
			`a move of the tag "v3" of a was altered, or belongs to another set`,
		},
	} {
		if problems := verify.Headers(history(c.edit)); !slices.Equal(problems, []string{c.want}) {
			t.Errorf("the problems are %q, want %q", problems, c.want)
		}
	}
}

func TestOnlyTheSealShowsARename(t *testing.T) {
	h := history(func(*record.History) {})
	if problems := verify.Headers(h); problems != nil {
		t.Fatalf("a sound history has %q", problems)
	}
	h.Name, h.Versions[0].Set, h.Versions[1].Set = "b", "b", "b"
	if problems := verify.Headers(h); !slices.Equal(problems, []string{verify.BrokenSeal("b")}) {
		t.Errorf("the problems are %q", problems)
	}
}

package view_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/storetest"
	"example.com/registry/store/internal/view"
)

// sample returns a registry in which each line below is one operation.
func sample(t *testing.T) storetest.Registry {
	t.Helper()
	r := storetest.New(t)
	v1 := r.Put("a", "/1")
	r.Put("gone", "/1")
	r.Tag(v1, "prod")
	v2 := r.Put("a", "/2")
	r.Retire("gone")
	r.Put("late", "/1")
	r.Tag(v2, "prod")
	return r
}

func TestASelectionHoldsTheSetsThatWereLiveAtItsMoment(t *testing.T) {
	t.Parallel()
	r := sample(t)
	for _, c := range []struct {
		selection     string
		withRetired   bool
		want, skipped string
	}{
		{"*", false, "a@v2 late@v1", ""},
		{"*", true, "a@v2 gone@v1 late@v1", ""},
		{"gone", false, "gone@v1", ""},
		{"*@op:3", false, "a@v1 gone@v1", ""},
		{"*@op:5", false, "a@v2", ""},
		{"*@op:5", true, "a@v2 gone@v1", ""},
		{"*@prod", false, "a@v2", "late"},
		{"*@prod@op:4", false, "a@v1", "gone"},
		{"*~1", false, "a@v1", "late"},
	} {
		selection := storetest.Must(ref.Parse(c.selection))
		chosen := storetest.Must(view.Select(t.Context(), r.View(), selection, c.withRetired))
		if fmt.Sprint(chosen.Versions) != "["+c.want+"]" || strings.Join(chosen.Skipped, " ") != c.skipped {
			t.Errorf("%+v: it holds %v and skips %q", c, chosen.Versions, chosen.Skipped)
		}
	}
}

func TestSelectingNothingFailsAndSaysWhy(t *testing.T) {
	t.Parallel()
	r := sample(t)
	for _, c := range []struct {
		selection string
		kind      error
		want      string
	}{
		{"g*", record.ErrNotFound, "retired ones are left out"},
		{"*@beta", record.ErrNotFound, "the name matches a, late, but none has such a version"},
		{"l*@op:5", view.ErrNoneThen, "was live at op:5"},
		{"late@op:5", record.ErrNotFound, "late had no version yet at op:5"},
		{"a@prod@op:2", record.ErrNotFound, `a had no tag "prod" at op:2`},
		{"*@op:8", record.ErrNotFound, "the latest is op:7"},
	} {
		_, err := view.Select(t.Context(), r.View(), storetest.Must(ref.Parse(c.selection)), false)
		storetest.Fails(t, err, c.kind, c.want)
	}
}

func TestOnlyTheZeroRefMaySelectNothing(t *testing.T) {
	empty := view.New(record.Empty())
	if chosen := storetest.Must(view.Select(t.Context(), empty, ref.Ref{}, false)); len(chosen.Sets) > 0 {
		t.Errorf("it holds %v", chosen.Sets)
	}
	_, err := view.Select(t.Context(), empty, ref.All, false)
	storetest.Fails(t, err, record.ErrNotFound, "selects nothing")
}

func TestThePrefixOfAnIDMustFitOneVersion(t *testing.T) {
	v := view.New(record.Empty())
	for i, id := range []pathset.Hash{{0xab, 0xcd, 0x10}, {0xab, 0xcd, 0x20}} {
		v.AddVersion(record.NewVersion{Version: record.Version{Set: "a", Number: i + 1, ID: id}}, nil)
	}
	v.PutSet(record.Set{Name: "a", Head: 2}, nil)
	if got := storetest.Must(view.Resolve(t.Context(), v, storetest.Must(ref.Parse("a@abcd2")))); got.Number != 2 {
		t.Errorf("it names %s", got)
	}
	_, err := view.Resolve(t.Context(), v, storetest.Must(ref.Parse("a@abcd")))
	storetest.Fails(t, err, nil, "the ids of both v1 and v2 start with abcd")
}

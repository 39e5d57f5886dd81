package view_test

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/storetest"
	"example.com/registry/store/internal/view"
)

// A spy notes each batch of rows, headers and marks that is read from its source.
type spy struct {
	record.Source
	reads []string
}

func (s *spy) Sets(ctx context.Context, names []string) ([]record.Set, record.Moment, error) {
	s.reads = append(s.reads, fmt.Sprint("sets ", names))
	return s.Source.Sets(ctx, names)
}

func (s *spy) Versions(ctx context.Context, spans []record.Span, found func(record.Version)) error {
	s.reads = append(s.reads, fmt.Sprint("versions ", spans))
	return s.Source.Versions(ctx, spans, found)
}

func (s *spy) Marks(ctx context.Context, sets []record.Set, found func(string, record.Mark)) error {
	s.reads = append(s.reads, fmt.Sprint("marks ", namesOf(sets)))
	return s.Source.Marks(ctx, sets, found)
}

// expect checks the reads since it was last called.
func (s *spy) expect(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(s.reads, want) {
		t.Errorf("it has read %q, want %q", s.reads, want)
	}
	s.reads = nil
}

func namesOf(sets []record.Set) (names []string) {
	for _, set := range sets {
		names = append(names, set.Name)
	}
	return names
}

func TestARowStaysAsItWasFirstRead(t *testing.T) {
	t.Parallel()
	ctx, r := t.Context(), storetest.New(t)
	r.Tag(r.Put("a", "/1"), "prod")
	v := r.View()
	storetest.Must(v.LookUp(ctx, "a", "absent"))
	r.Tag(r.Put("a", "/2"), "prod")
	r.Put("absent", "/1")
	r.Put("unread", "/1")
	sets := storetest.Must(v.Sets(ctx))
	if !slices.Equal(namesOf(sets), []string{"a", "unread"}) {
		t.Fatalf("the sets are %q", namesOf(sets))
	}
	if h := storetest.Must(v.History(ctx, sets[0])); len(h.Versions) != 1 || len(h.MarkList) != 1 {
		t.Errorf("the history has moved on: %+v", h)
	}

	r.Put("later", "/1")
	_, err := v.Set(ctx, "later")
	storetest.Fails(t, err, record.ErrNotFound, "the sets are a, unread")
}

func TestEachRecordIsReadOnceAndInOneBatch(t *testing.T) {
	t.Parallel()
	ctx, r := t.Context(), storetest.New(t)
	r.Tag(r.Put("a", "/1"), "prod")
	r.Put("a", "/2")
	r.Put("a", "/3")
	r.Put("untagged", "/1")
	source := &spy{Source: r.DB}
	v := view.New(source)

	sets := storetest.Must(v.LookUp(ctx, "a", "untagged", "not a name"))[:2]
	storetest.Must(v.Set(ctx, "a"))
	storetest.Must(v.Moment(ctx))
	source.expect(t, "sets [a untagged]")

	storetest.Must(v.Heads(ctx, sets[0], sets[0]))
	source.expect(t, "versions [{a 3 3}]")

	storetest.Succeed(t, v.FetchHistories(ctx, sets...))
	source.expect(t, "versions [{a 1 2} {untagged 1 1}]", "marks [a]")

	marks := storetest.Must(v.MarksBySet(ctx, sets...))
	if len(marks["a"]) != 1 || len(marks["untagged"]) != 0 {
		t.Errorf("the marks are %v", marks)
	}
	spans := []record.Span{{Set: "untagged", First: 1, Last: 1}, {Set: "a", First: 2, Last: 3}}
	if got := fmt.Sprint(storetest.Must(v.Spans(ctx, spans...))); got != "[untagged@v1 a@v2 a@v3]" {
		t.Errorf("the spans have %s", got)
	}
	source.expect(t)
}

func TestNumberZeroIsAVersionWithoutPathsThatNeedsNoRead(t *testing.T) {
	t.Parallel()
	source := &spy{Source: record.Empty()}
	v := view.New(source)
	zero := storetest.Must(v.Version(t.Context(), "a", 0))
	if zero != (record.Version{}) || storetest.Must(v.Load(t.Context(), zero)).Len() != 0 {
		t.Errorf("it is %+v, or has paths", zero)
	}
	source.expect(t)
}

func TestASelectionIsNoSet(t *testing.T) {
	t.Parallel()
	_, err := view.New(record.Empty()).Set(t.Context(), "sku-*")
	storetest.Fails(t, err, record.ErrNotFound, "sku-* is a selection")
}

func TestWhatARowCountsAndTheSourceLacksIsDamage(t *testing.T) {
	t.Parallel()
	ctx, r := t.Context(), storetest.New(t)
	r.Put("a", "/1")
	r.Compose("sku", "a")
	r.Put("a", "/2")
	r.Exec("DELETE FROM registry_versions WHERE set_name = 'a' AND number = 1")
	r.Exec("UPDATE registry_blobs SET data = sha256 WHERE sha256 IN (SELECT recipe_sha256 FROM registry_versions)")
	r.Exec("DELETE FROM registry_operations WHERE number = 2")
	v := r.View()
	_, err := v.Span(ctx, "a", 1, 1<<40)
	storetest.Fails(t, err, record.ErrDamaged, "a@v1 is missing")
	_, err = v.Version(ctx, "a", 1)
	storetest.Fails(t, err, record.ErrDamaged, "a@v1 is missing")
	_, err = v.Recipes(ctx)
	storetest.Fails(t, err, record.ErrDamaged, "the recipe of sku@v2 is missing")
	_, err = v.Operations(ctx, 1, 3)
	storetest.Fails(t, err, record.ErrDamaged, "op:2 is missing")
}

func TestRecipesAreThoseOfLiveComposedSets(t *testing.T) {
	t.Parallel()
	r := storetest.New(t)
	r.Put("a", "/1")
	r.Compose("live", "a")
	r.Compose("retired", "a")
	r.Retire("retired")
	r.Compose("plain-again", "a")
	r.Put("plain-again", "/2")
	recipes := storetest.Must(r.View().Recipes(t.Context()))
	if !maps.Equal(recipes, map[string]string{"live": "include a\n"}) {
		t.Errorf("the recipes are %q", recipes)
	}
}

func TestCountsAfterAnOperationAreThoseBeforeTheNextChange(t *testing.T) {
	t.Parallel()
	ctx, r := t.Context(), storetest.New(t)
	v1 := r.Put("a", "/1")
	r.Put("other", "/1")
	r.Tag(v1, "prod")
	r.Put("a", "/2")
	v := r.View()
	storetest.Must(v.Sets(ctx))
	for op, want := range []record.Counts{
		{}, {Versions: 1}, {Versions: 1}, {Versions: 1, Marks: 1}, {Versions: 2, Marks: 1},
	} {
		if got := storetest.Must(v.CountsAfter(ctx, op, "a")); got != want {
			t.Errorf("after op:%d it had %+v, want %+v", op, got, want)
		}
	}
	for _, op := range []int{-1, 5} {
		_, err := v.CountsAfter(ctx, op, "a")
		storetest.Fails(t, err, record.ErrNotFound, "the latest is op:4")
	}
}

func TestOperationZeroOfAnOlderRegistryIsWhatItsMigrationRecords(t *testing.T) {
	t.Parallel()
	ctx, r := t.Context(), storetest.Open(t, testdb.Release(t, 1))
	before := storetest.Must(r.View().Operations(ctx, 0, 0))
	storetest.Fails(t, r.View().CheckOperation(ctx, 1), record.ErrNotFound, "from before operations were kept")
	r.Put("other", "/x")
	after := storetest.Must(r.View().Operations(ctx, 0, 0))
	if len(before) != 1 || len(after) != 1 || !slices.Equal(before[0].Steps, after[0].Steps) {
		t.Errorf("it was %+v, and is %+v", before, after)
	}
}

package verify_test

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/storetest"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// viewOf returns a view of some histories, in which each letter is a version. As in a
// registry, two versions have the same id if all up to them is the same.
func viewOf(histories map[string]string) *view.View {
	v := view.New(record.Empty())
	for name, letters := range histories {
		for number := 1; number <= len(letters); number++ {
			header := record.Version{Set: name, Number: number, ID: sha256.Sum256([]byte(letters[:number]))}
			v.AddVersion(record.NewVersion{Version: header}, nil)
		}
		v.PutSet(record.Set{Name: name, Head: len(letters)}, nil)
	}
	return v
}

func arrival(t *testing.T, theirs *view.View, name, here string) verify.Arrival {
	return verify.Arrival{Set: storetest.Must(theirs.Set(t.Context(), name)), Here: here}
}

func TestHistoriesJoinAtTheEndOfTheShorter(t *testing.T) {
	theirs := viewOf(map[string]string{"s": "abc"})
	a := arrival(t, theirs, "s", "here")
	for _, c := range []struct {
		ours       string
		number     int
		divergence string
	}{
		{"ab", 2, ""},
		{"abc", 3, ""},
		{"abcd", 3, ""},
		{"abxy", 3, "the histories of here have diverged: the last common version is v2"},
		{"xb", 2, "they have no version in common"},
	} {
		ours := viewOf(map[string]string{"here": c.ours})
		join := storetest.Must(verify.Joins(t.Context(), theirs, ours, []verify.Arrival{a}))[0]
		if join.Number != c.number || join.Agrees != (c.divergence == "") {
			t.Errorf("with %s here, the join is %+v", c.ours, join)
		}
		if !join.Agrees {
			storetest.Fails(t, verify.Divergence(t.Context(), theirs, ours, a, join), record.ErrConflict, c.divergence)
		}
	}
}

func TestOnlyACommonHistoryUnderOneNameIsKnown(t *testing.T) {
	theirs := viewOf(map[string]string{"behind": "abc", "diverged": "ab", "new": "a", "twice": "a"})
	ours := viewOf(map[string]string{"behind": "ab", "diverged": "ax", "twice": "a", "copy": "a"})
	mark := record.Mark{ID: pathset.Hash{1}}
	ours.PutSet(record.Set{Name: "behind", Head: 2, Marks: 1}, []record.Mark{mark})
	arrivals := []verify.Arrival{
		arrival(t, theirs, "behind", "behind"),
		arrival(t, theirs, "diverged", "diverged"),
		arrival(t, theirs, "new", "new"),
		arrival(t, theirs, "twice", "copy"),
		arrival(t, theirs, "twice", "twice"),
	}
	known := storetest.Must(verify.KnownHistory(t.Context(), theirs, ours, arrivals))
	behind := known["behind"]
	if len(known) != 1 || behind.Versions != 2 || !maps.Equal(behind.Marks, map[pathset.Hash]bool{mark.ID: true}) {
		t.Errorf("known is %v", known)
	}
	if sets := verify.Sets(arrivals); len(sets) != 4 {
		t.Errorf("the sets to verify are %v", sets)
	}
}

func TestAnAssumedHeaderMustBeTheSameInAllButItsName(t *testing.T) {
	theirs, ours := viewOf(map[string]string{"s": "ab"}), viewOf(map[string]string{"here": "ab"})
	altered := storetest.Must(theirs.Version(t.Context(), "s", 1))
	altered.Paths++ // which no id covers
	theirs.AddVersion(record.NewVersion{Version: altered}, nil)
	check := func(number int) error {
		arrivals := []verify.Arrival{arrival(t, theirs, "s", "here")}
		return verify.CheckAssumed(t.Context(), theirs, ours, arrivals, []record.Key{{Set: "s", Number: number}})
	}
	storetest.Succeed(t, check(2))
	storetest.Fails(t, check(1), record.ErrDamaged, "s@v1 differs from the copy here")
}

// marks returns a mark for each word TAG=VERSION, in a chain for each tag.
func marks(text string) (all []record.Mark) {
	for _, word := range strings.Fields(text) {
		tag, digit, _ := strings.Cut(word, "=")
		m := record.Mark{Tag: tag, Version: int(digit[0] - '0')}
		m.ID = m.Sum(record.LastMark(all, tag).ID)
		all = append(all, m)
	}
	return all
}

func TestEachTagIsComparedOnItsOwn(t *testing.T) {
	a, join := verify.Arrival{Here: "s"}, verify.Join{Number: 2}
	for _, c := range []struct{ theirs, ours, missing, ahead string }{
		{"prod=1 beta=2", "", "prod=1 beta=2", ""},
		{"prod=1 beta=2", "beta=2 prod=1", "", ""},
		{"prod=1 prod=2", "prod=1", "prod=2", ""},
		{"prod=1", "prod=1 prod=0", "", "prod"},
		{"prod=1", "beta=2", "prod=1", "beta"},
	} {
		toCopy, ahead, err := a.CompareMarks(marks(c.theirs), marks(c.ours), join)
		storetest.Succeed(t, err)
		var missing []string
		for _, m := range toCopy {
			missing = append(missing, fmt.Sprintf("%s=%d", m.Tag, m.Version))
		}
		if !slices.Equal(missing, strings.Fields(c.missing)) || !slices.Equal(ahead, strings.Fields(c.ahead)) {
			t.Errorf("%+v: missing are %q, and ahead %q", c, missing, ahead)
		}
	}
}

func TestATagThatBothSidesMovedHasDivergedWhereverItEnds(t *testing.T) {
	a, join := verify.Arrival{Here: "s"}, verify.Join{Number: 2}
	_, _, err := a.CompareMarks(marks("prod=1 prod=2"), marks("prod=2"), join)
	storetest.Fails(t, err, record.ErrConflict, "the tag prod of s has diverged")
	_, _, err = a.CompareMarks(marks("=1"), marks("=2"), join)
	storetest.Fails(t, err, record.ErrConflict, "the retirement of s has diverged")
}

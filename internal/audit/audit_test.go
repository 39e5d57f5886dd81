package audit_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/audit"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
)

func auditOf(t *testing.T, reg testreg.Registry, since, until, limit int) *contract.Audit {
	return testreg.Must(audit.Run(t.Context(), reg.Store.Snapshot(), audit.Options{
		Selection: ref.All, By: "date", Since: testreg.Day(since), Until: testreg.Day(until), Limit: limit,
		Note: func(string, ...any) {}, Progress: func(string, int, int) {},
	}))
}

// replay follows a set's events from a version, checking each, and returns the net change.
func replay(t *testing.T, events []*contract.Event, set string, versions [][]string, from int) contract.NetChange {
	versions = append([][]string{nil}, versions...) // a new set starts from nothing
	at, opened := from, []string{}
	for _, e := range events {
		if e.Set != set {
			continue
		}
		before, after := versions[at], versions[e.Version]
		widened, narrowed := model.Beyond(after, before), model.Beyond(before, after)
		if e.Previous != at || e.Widened != len(widened) || e.Narrowed != len(narrowed) || e.Op != e.Version {
			t.Errorf("%+v is wrong, from %q to %q", e, before, after)
		}
		opened = append(opened, widened...)
		at = e.Version
	}
	first, last := versions[from], versions[at]
	return contract.NetChange{
		Set: set, Old: from, New: at,
		Added: len(model.Minus(last, first)), Removed: len(model.Minus(first, last)),
		Widened: len(model.Beyond(last, first)), Narrowed: len(model.Beyond(first, last)),
		Transient: len(model.Minus(model.Sorted(opened), last)),
	}
}

func TestReplayingAnAuditGivesItsNetChanges(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 15, func(r *rand.Rand) {
		reg, since := testreg.New(t), 1+r.IntN(5)
		h, until := reg.RandomHistories(r, testreg.RandomPool(r)), since+r.IntN(6-since)
		a := auditOf(t, reg, since, until, 0)
		if len(a.Events) != len(h)*(until-since+1) || len(a.Sets) != len(h) {
			t.Fatalf("days %d to %d give %+v", since, until, a)
		}
		for _, got := range a.Sets {
			got.Course = nil
			if want := replay(t, a.Events, got.Set, h[got.Set], since-1); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
	})
}

// An interval is a path's access, from one day to another.
type interval struct {
	path     string
	from, to int
}

// exposures finds, by trying each day, the sets in which each grant was taken back.
func exposures(h testreg.Histories, since int) map[interval][]string {
	sets := map[interval][]string{}
	for _, set := range slices.Sorted(maps.Keys(h)) {
		versions := append([][]string{nil}, h[set]...)
		for from := since; from < len(versions); from++ {
			for _, path := range model.Beyond(versions[from], versions[from-1]) {
				isGone := func(paths []string) bool { return len(model.Beyond([]string{path}, paths)) > 0 }
				if days := slices.IndexFunc(versions[from:], isGone); days > 0 {
					key := interval{path, from, from + days}
					sets[key] = append(sets[key], set)
				}
			}
		}
	}
	return sets
}

func TestExposuresAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	shared := 0
	model.Seeds(t, 40, func(r *rand.Rand) {
		reg, since := testreg.New(t), 1+r.IntN(3)
		want := exposures(reg.RandomHistories(r, testreg.RandomPool(r)), since)
		all, got := auditOf(t, reg, since, testreg.Versions, 0).TakenBack, map[interval][]string{}
		for _, g := range all {
			got[interval{g.Path, g.Granted.Version, g.Revoked.Version}] = g.Sets
			shared += len(g.Sets) - 1
		}
		if len(all) != len(want) || !maps.EqualFunc(got, want, slices.Equal) {
			t.Errorf("got %v\nwant %v", got, want)
		}
		if cut := auditOf(t, reg, since, testreg.Versions, 2); len(cut.TakenBack)+cut.MoreTakenBack != len(want) {
			t.Errorf("%d are listed and %d counted, of %d", len(cut.TakenBack), cut.MoreTakenBack, len(want))
		}
	})
	if shared == 0 {
		t.Error("no two sets ever shared an interval")
	}
}

func TestABroaderPathRevokesNothing(t *testing.T) {
	reg := testreg.New(t)
	for n, list := range []string{"/x", "/x\n/c/beta/tools", "/x\n/c/beta"} {
		reg.Commit.Date = testreg.Day(n + 1)
		testreg.Must(reg.ImportFiles(testreg.Files{"a.txt": list}, ""))
	}
	if got := auditOf(t, reg, 2, 3, 0).TakenBack; len(got) > 0 {
		t.Errorf("%+v", got)
	}
}

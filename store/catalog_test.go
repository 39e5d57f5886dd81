package store

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/ref"
	"example.com/registry/internal/testkit/model"
)

func (f *fixture) compose(name string, members ...string) error {
	return f.Write(ctx, Commit{}, func(tx *Tx) error { return tx.Compose(ctx, name, members, nil, "") })
}

// A world is the naive model of a catalog: lists of paths, and a loop that makes
// every composed set again until none changes.
type world map[string]*worldSet

type worldSet struct {
	versions []worldVersion
	tags     map[string]int
	retired  bool
}

type worldVersion struct {
	paths, members, exclude []string
	used                    []int // the version of each member
}

func (s *worldSet) latest() worldVersion { return s.versions[len(s.versions)-1] }

func (w world) clone() world {
	copied := world{}
	for name, s := range w {
		copied[name] = &worldSet{slices.Clone(s.versions), maps.Clone(s.tags), s.retired}
	}
	return copied
}

// number returns the version that a member names, or zero if it may not be used.
func (w world) number(member string) int {
	name, selector, _ := strings.Cut(member, "@")
	s := w[name]
	pin, isPinned := ref.ParseNumber(selector)
	switch {
	case s == nil || isPinned && pin > len(s.versions):
		return 0
	case isPinned:
		return pin
	case s.retired:
		return 0
	case selector == "":
		return len(s.versions)
	}
	return s.tags[selector]
}

// record gives a set a version, unless neither paths nor recipe would change.
func (w world) record(name string, v worldVersion) {
	if w[name] == nil {
		w[name] = &worldSet{tags: map[string]int{}}
	} else if old := w[name].latest(); slices.Equal(old.paths, v.paths) &&
		slices.Equal(old.members, v.members) && slices.Equal(old.exclude, v.exclude) {
		return
	}
	w[name].versions = append(w[name].versions, v)
}

// build records what a recipe gives, and reports whether that is allowed.
func (w world) build(name string, members, exclude []string) bool {
	v := worldVersion{members: model.Sorted(members), exclude: exclude}
	for _, m := range v.members {
		number := w.number(m)
		if number == 0 {
			return false
		}
		set, _, _ := strings.Cut(m, "@")
		v.paths = model.Sorted(v.paths, w[set].versions[number-1].paths)
		v.used = append(v.used, number)
	}
	v.paths = model.Filter(v.paths, func(path string) bool { return !model.Covers(exclude, path) })
	excluded := model.Filter(model.Requests(3), func(q string) bool { return model.Covers(exclude, q) })
	if len(v.paths) == 0 || len(model.Gained(nil, v.paths, excluded)) > 0 {
		return false
	}
	w.record(name, v)
	return true
}

// Members come earlier in this list than their users, so one pass settles all.
var worldNames = []string{"p", "q", "r", "s", "t", "u"}

func (w world) settle() bool {
	for _, name := range worldNames {
		s := w[name]
		if s != nil && !s.retired && s.latest().members != nil && !w.build(name, s.latest().members, s.latest().exclude) {
			return false
		}
	}
	return true
}

func (w world) isMember(name string) bool {
	for user, s := range w {
		for _, m := range s.latest().members {
			if set, _, _ := strings.Cut(m, "@"); set == name && user != name && !s.retired {
				return true
			}
		}
	}
	return false
}

// A move is a change to the registry, and the same to the model, which says whether it is allowed.
type move struct {
	real  func(*Tx) error
	model func(world) bool
}

func randomMove(t *testing.T, r *rand.Rand, w world) move {
	at := r.IntN(len(worldNames))
	name := worldNames[at]
	kind := r.IntN(10)
	switch {
	case at >= 2 && kind == 9 && isLive(w, name) && w["p"] != nil && w["p"].retired:
		return randomPin(r, name, "p", len(w["p"].versions))
	case at >= 2 && (kind < 2 || w[name] == nil):
		return randomRecipe(r, name, worldNames[:at])
	case w[name] == nil || kind < 6:
		name = worldNames[r.IntN(3)]
		paths, _ := model.Pair(r)
		if w[name] != nil && r.IntN(2) == 0 { // a small change, with much in common with other sets
			old := w[name].latest().paths
			paths = model.Sorted(old[r.IntN(len(old)):], []string{model.Path(r, 2)})
		}
		return put(t, name, paths)
	case kind < 8:
		return moveTag(name, r.IntN(len(w[name].versions)+1))
	case kind == 8:
		return rollBack(name, 1+r.IntN(len(w[name].versions)))
	}
	return retire(name, !w[name].retired)
}

func isLive(w world, name string) bool { return w[name] == nil || !w[name].retired }

func put(t *testing.T, name string, paths []string) move {
	return move{
		func(tx *Tx) error {
			_, err := tx.Put(ctx, name, model.Set(t, paths...), "")
			return err
		},
		func(w world) bool {
			w.record(name, worldVersion{paths: paths})
			return isLive(w, name)
		},
	}
}

func randomRecipe(r *rand.Rand, name string, others []string) move {
	var members, exclude []string
	for range 1 + r.IntN(3) {
		members = append(members, others[r.IntN(len(others))]+[]string{"", "", "", "@prod", "@v1"}[r.IntN(5)])
	}
	if r.IntN(3) == 0 {
		exclude = []string{model.Pattern(r, 2)}
	}
	return move{
		func(tx *Tx) error { return tx.Compose(ctx, name, members, exclude, "") },
		func(w world) bool { return isLive(w, name) && w.build(name, members, exclude) },
	}
}

func randomPin(r *rand.Rand, name, member string, versions int) move {
	members := []string{fmt.Sprint(member, "@v", 1+r.IntN(versions))}
	return move{
		func(tx *Tx) error { return tx.Compose(ctx, name, members, nil, "") },
		func(w world) bool { return w.build(name, members, nil) },
	}
}

func moveTag(name string, number int) move {
	return move{
		func(tx *Tx) error {
			if number == 0 {
				return tx.DeleteTag(ctx, name, "prod")
			}
			return tx.SetTag(ctx, Version{Set: name, Number: number}, "prod", true)
		},
		func(w world) bool {
			had := w[name].tags["prod"]
			w[name].tags["prod"] = number
			return isLive(w, name) && had+number > 0
		},
	}
}

func rollBack(name string, number int) move {
	return move{
		func(tx *Tx) error {
			_, err := tx.Rollback(ctx, must(tx.Resolve(ctx, fmt.Sprint(name, "@v", number))), "")
			return err
		},
		func(w world) bool {
			old := w[name].versions[number-1]
			if old.members == nil {
				w.record(name, old)
				return isLive(w, name)
			}
			var pinned []string
			for i, m := range old.members {
				set, _, _ := strings.Cut(m, "@")
				pinned = append(pinned, fmt.Sprint(set, "@v", old.used[i]))
			}
			return isLive(w, name) && w.build(name, pinned, old.exclude)
		},
	}
}

func retire(name string, retired bool) move {
	return move{
		func(tx *Tx) error { return tx.SetRetired(ctx, name, retired) },
		func(w world) bool {
			isChange := w[name].retired != retired
			w[name].retired = retired
			return !retired || !isChange || !w.isMember(name)
		},
	}
}

// agree compares every version of every set with the model.
func (f *fixture) agree(w world) {
	f.t.Helper()
	if heads := must(f.List(ctx)); len(heads) != len(w) {
		f.t.Fatalf("%d sets, want %d", len(heads), len(w))
	}
	for name, s := range w {
		v := must(f.Resolve(ctx, name))
		if v.Number != len(s.versions) {
			f.t.Fatalf("%s, want v%d", v, len(s.versions))
		}
		model.Equal(f.t, v.String(), must(f.Load(ctx, v)), s.latest().paths)
		var members []string
		var used []int
		for _, m := range must(f.Recipe(ctx, v)).Members {
			members, used = append(members, m.Ref), append(used, m.Number)
		}
		if !slices.Equal(members, s.latest().members) || !slices.Equal(used, s.latest().used) {
			f.t.Fatalf("%s is made of %v at %v, want %+v", v, members, used, s.latest())
		}
	}
}

// TestCatalogAgreesWithModel checks invariants 6 to 8 after every step, in a registry
// and in a mirror that pulls from it.
func TestCatalogAgreesWithModel(t *testing.T) {
	t.Parallel()
	rebuilds, refusals := 0, 0
	model.Seeds(t, seeds(8), func(r *rand.Rand) {
		f, mirror, w := newFixture(t), newFixture(t), world{}
		for range 70 {
			m, next := randomMove(t, r, w), w.clone()
			allowed := m.model(next) && next.settle()
			results := f.try(m, allowed)
			if allowed {
				w = next
				rebuilds += len(results)
			} else {
				refusals++
			}
			f.agree(w)
			if len(w) > 0 && r.IntN(6) == 0 {
				mirror.follow(f, w, r)
			}
		}
		fresh := newFixture(t) // whatever verifies must pull
		fresh.pull(f, PullOptions{})
		fresh.agree(w)
	})
	if !testing.Short() && (rebuilds < 100 || refusals < 20) {
		t.Errorf("the steps met only %d rebuilds and %d refusals", rebuilds, refusals)
	}
}

// try makes a move as a dry run and then for real, which must have the same results.
func (f *fixture) try(m move, allowed bool) []string {
	var runs [2][]string
	for i, dryRun := range []bool{true, false} {
		err := f.Write(ctx, Commit{DryRun: dryRun}, func(tx *Tx) error {
			if err := m.real(tx); err != nil {
				return err
			}
			results, err := tx.Settle(ctx)
			runs[i] = nil
			for _, r := range results {
				runs[i] = append(runs[i], fmt.Sprint(r.Version, r.Root, r.BlobSHA256, r.Added, r.Removed))
			}
			return err
		})
		if (err == nil) != allowed || errors.Is(err, ErrDamaged) {
			f.t.Fatalf("allowed is %v, and the error %v", allowed, err)
		}
	}
	if !slices.Equal(runs[0], runs[1]) {
		f.t.Fatalf("the dry run gives %q, and the real one %q", runs[0], runs[1])
	}
	return runs[1]
}

// follow pulls one set, which must leave nothing stale, and then all.
func (f *fixture) follow(origin *fixture, w world, r *rand.Rand) {
	names := slices.Sorted(maps.Keys(w))
	f.pull(origin, PullOptions{Sets: []string{names[r.IntN(len(names))]}})
	if problems := must(f.Verify(ctx)).Problems; problems != nil {
		f.t.Fatal(problems)
	}
	must(f.tryPull(origin.Store, PullOptions{}))
	f.agree(w)
}

func TestOneTransactionHoldsManyChanges(t *testing.T) {
	t.Parallel()
	for _, dryRun := range []bool{true, false} {
		f := newFixture(t)
		succeed(t, f.Write(ctx, Commit{DryRun: dryRun}, func(tx *Tx) error {
			succeed(t, tx.Compose(ctx, "top", []string{"middle", "b"}, nil, ""))
			succeed(t, tx.Compose(ctx, "middle", []string{"a@prod"}, nil, ""))
			v1 := must(tx.Add(ctx, "a", model.Set(t, "/a", "/a/nested")))
			must(tx.Put(ctx, "a", model.Set(t, "/later"), ""))
			succeed(t, tx.SetTag(ctx, v1.Version, "prod", false))
			must(tx.Add(ctx, "b", must(tx.Load(ctx, must(tx.Resolve(ctx, "a"))))))
			must(tx.Settle(ctx))
			must(tx.Put(ctx, "b", model.Set(t, "/b"), ""))
			must(tx.Settle(ctx))
			all := must(tx.Snapshot().Catalog(ctx, "*", Live)).Versions()
			model.Equal(t, "top", must(tx.Load(ctx, all[3])), []string{"/a", "/a/nested", "/b"})
			return nil
		}))
		if sets := len(must(f.List(ctx))); dryRun != (sets == 0) {
			t.Errorf("dry run %v leaves %d sets", dryRun, sets)
		}
	}
}

func TestCyclesAreRefused(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.put("a", "/a")
	succeed(t, f.compose("b", "a"))
	succeed(t, f.setTag(must(f.Resolve(ctx, "b")), "prod", false))
	succeed(t, f.compose("c", "b@prod"))
	fails(t, f.compose("a", "a"), nil, "a includes a")
	fails(t, f.compose("a", "c"), nil, "a includes c includes b includes a")
	succeed(t, f.compose("a", "a@v1", "c@v1"))
}

func TestPullRebuildsOnlyWhenAsked(t *testing.T) {
	t.Parallel()
	here, there := newFixture(t), newFixture(t)
	there.put("p", "/1")
	succeed(t, there.compose("shared", "p"))
	here.pull(there, PullOptions{Sets: []string{"shared"}})
	succeed(t, here.compose("local", "shared"))
	there.put("p", "/2")
	_, err := here.tryPull(there.Store, PullOptions{Sets: []string{"p"}})
	fails(t, err, ErrConflict, "local: conflict")
	got := here.pull(there, PullOptions{Sets: []string{"p"}, Rebuild: true})
	if want := []progress{{"p", 1, 2, 2, 0}, {"shared", 1, 2, 2, 0}, {"local", 1, 2, 0, 0}}; !slices.Equal(got, want) {
		t.Errorf("pulled %v, want %v", got, want)
	}
	model.Equal(t, "local", must(here.Load(ctx, must(here.Resolve(ctx, "local")))), []string{"/2"})

	succeed(t, there.setRetired("shared", true))
	_, err = here.tryPull(there.Store, PullOptions{Rebuild: true})
	fails(t, err, nil, "cannot retire shared")
}

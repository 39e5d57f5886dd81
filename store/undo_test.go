package store

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/store/internal/recipe"
)

// A timeline is the model after each operation, from zero.
type timeline []world

func (tl timeline) now() world { return tl[len(tl)-1] }

// isEdited reports whether a set differs between two worlds other than by following its members.
func isEdited(before, after *worldSet) bool {
	if before == nil {
		return true
	}
	was, is := before.latest(), after.latest()
	sameRecipe := slices.Equal(was.members, is.members) && slices.Equal(was.exclude, is.exclude)
	return len(before.versions) != len(after.versions) && (is.members == nil || !sameRecipe)
}

// changed returns the sets and the tags that an operation changed, other than by a rebuild.
func (tl timeline) changed(op int) (things []string) {
	for name, after := range tl[op] {
		before := tl[op-1][name]
		if isEdited(before, after) || before.retired != after.retired {
			things = append(things, name)
		}
		if before != nil && before.tags["prod"] != after.tags["prod"] {
			things = append(things, name+"@prod")
		}
	}
	return things
}

func (tl timeline) conflicts(op int) bool {
	for _, thing := range tl.changed(op) {
		name, _, isTag := strings.Cut(thing, "@")
		if isTag && tl.now()[name].retired {
			return true
		}
		for later := op + 1; later < len(tl); later++ {
			if slices.Contains(tl.changed(later), thing) {
				return true
			}
		}
	}
	return false
}

// undone returns the model once an operation is taken back, and whether that is allowed.
func (tl timeline) undone(op int) (w world, allowed bool) {
	w = tl.now().clone()
	recipes := map[string]worldVersion{}
	var created []string
	for _, thing := range tl.changed(op) {
		name, _, isTag := strings.Cut(thing, "@")
		before, after := tl[op-1][name], tl[op][name]
		switch {
		case isTag:
			w[name].tags["prod"] = before.tags["prod"]
		case before == nil:
			w[name].retired, created = true, append(created, name)
		case before.retired && len(before.versions) != len(after.versions):
			w.record(name, before.latest())
			w[name].retired = true
		case isEdited(before, after) && before.latest().members != nil:
			recipes[name] = before.latest()
		case isEdited(before, after):
			w.record(name, before.latest())
		default:
			w[name].retired = before.retired
		}
	}
	for _, name := range worldNames {
		v, isRedefined := recipes[name]
		if !isRedefined && w[name] != nil && !w[name].retired {
			v = w[name].latest()
		}
		if v.members != nil && !w.build(name, v.members, v.exclude) {
			return nil, false
		}
	}
	return w, !slices.ContainsFunc(created, w.isMember)
}

// advance makes a random write, or none if the model refuses it.
func (f *fixture) advance(t *testing.T, r *rand.Rand, tl timeline) timeline {
	m, next := randomMove(t, r, tl.now()), tl.now().clone()
	if !m.model(next) || !next.settle() {
		return tl
	}
	succeed(t, f.Write(ctx, Commit{Effort: codec.Effort(r.IntN(2))}, m.real))
	if reflect.DeepEqual(next, tl.now()) {
		return tl
	}
	return append(tl, next)
}

// agreeAt compares the registry as it stood after an operation with the model.
func (f *fixture) agreeAt(op int, w world) {
	f.t.Helper()
	var live []string
	for name, s := range w {
		if v := must(f.Resolve(ctx, fmt.Sprint(name, "@op:", op))); v.Number != len(s.versions) {
			f.t.Fatalf("at op:%d there is %s, want v%d", op, v, len(s.versions))
		}
		if v, _ := f.Resolve(ctx, fmt.Sprint(name, "@prod@op:", op)); v.Number != s.tags["prod"] {
			f.t.Fatalf("at op:%d the tag of %s is v%d, want v%d", op, name, v.Number, s.tags["prod"])
		}
		if !s.retired {
			live = append(live, name)
		}
	}
	var selected []string
	chosen, _ := f.Catalog(ctx, fmt.Sprint("*@op:", op), Live)
	for _, v := range chosen.Versions() {
		selected = append(selected, v.Set)
	}
	if !slices.Equal(selected, model.Sorted(live)) {
		f.t.Fatalf("at op:%d the selection is %v, want %v", op, selected, live)
	}
}

// hasVeryBlobs checks that each set which an undo has given its old paths has its old blob.
func (f *fixture) hasVeryBlobs(undone int) {
	for _, e := range must(f.Operation(ctx, undone)).Effects {
		if e.Tag != "" || e.Old == 0 {
			continue
		}
		old, now := must(f.Resolve(ctx, fmt.Sprint(e.Set, "@v", e.Old))), must(f.Resolve(ctx, e.Set))
		if now.Number == e.New+1 && now.Root == old.Root && now.BlobSHA256 != old.BlobSHA256 {
			f.t.Fatalf("%s has the paths of %s, and another blob", now, old)
		}
	}
}

func TestUndoAgreesWithModel(t *testing.T) {
	t.Parallel()
	counts := map[string]int{}
	model.Seeds(t, seeds(6), func(r *rand.Rand) {
		f, tl := newFixture(t), timeline{world{}}
		for range 90 {
			if tl = f.advance(t, r, tl); len(tl) < 4 || r.IntN(2) == 0 {
				continue
			}
			op := max(1, len(tl)-1-r.IntN(2)*r.IntN(6))
			want, allowed := tl.undone(op)
			err := f.Undo(ctx, op, Commit{})
			switch isConflict := errors.Is(err, ErrConflict); {
			case isConflict != tl.conflicts(op), !isConflict && (err == nil) != allowed, errors.Is(err, ErrDamaged):
				t.Fatalf("undoing op:%d of %d, %v: allowed is %v, and the error %v", op, len(tl)-1, tl.changed(op), allowed, err)
			case err != nil:
				counts["refused"]++
			default:
				counts[fmt.Sprint("later ", op < len(tl)-1)]++
				tl = append(tl, want)
				f.hasVeryBlobs(op)
			}
			f.agree(tl.now())
			f.agreeAt(len(tl)-1, tl.now())
			f.agreeAt(op, tl[op])
		}
	})
	if !testing.Short() && (counts["refused"] < 10 || counts["later true"] < 10 || counts["later false"] < 50) {
		t.Errorf("the undos were only %v", counts)
	}
}

func TestRestoreGivesEachSetItsPathsAndPinsOnlyWhatItMust(t *testing.T) {
	t.Parallel()
	pins := 0
	model.Seeds(t, seeds(12), func(r *rand.Rand) {
		f, tl := newFixture(t), timeline{world{}}
		for len(tl) < 25 {
			tl = f.advance(t, r, tl)
		}
		op := 8 + r.IntN(12)
		versions := must(f.Catalog(ctx, fmt.Sprint("*@op:", op), Live)).Versions()
		isAll := r.IntN(2) == 0
		if !isAll {
			versions = slices.DeleteFunc(versions, func(v Version) bool { return !v.Composed() })
		}
		err := f.Write(ctx, Commit{}, func(tx *Tx) error {
			_, err := tx.Restore(ctx, versions)
			return err
		})
		if errors.Is(err, recipe.ErrOverlap) || err != nil && strings.Contains(err.Error(), "gives no path") {
			return // a set that was made later cannot follow
		}
		succeed(t, err)
		for _, old := range versions {
			now := must(f.Resolve(ctx, old.Set))
			if now.Root != old.Root || must(f.Retired(ctx, old.Set)) {
				t.Fatalf("%s lacks the paths of %s, or is retired", now, old)
			}
			members := must(f.Recipe(ctx, now)).Members
			for _, m := range must(f.Recipe(ctx, old)).Members {
				isKept := slices.ContainsFunc(members, func(other Member) bool { return other.Ref == m.Ref })
				if !isKept && isAll && m.Ref == m.Set {
					t.Errorf("%s no longer follows %s, though that is as it was", now, m.Ref)
				} else if !isKept {
					pins++
				}
			}
		}
	})
	if !testing.Short() && pins == 0 {
		t.Error("no member had to be pinned")
	}
}

func TestOperationsAreListedAndChecked(t *testing.T) {
	t.Parallel()
	f := newFixture(t).sample()
	f.put("a", "/x/os", "/y/$v") // which changes nothing
	var got []string
	for o, err := range f.Operations(ctx) {
		succeed(t, err)
		got = append(got, fmt.Sprint(o.Number, o.Command, o.Effects[0].Name()))
	}
	want := []string{"7retireb", "6taga@prod", "5taga@prod", "4addb", "3updatea", "2updatea", "1adda"}
	if !slices.Equal(got, want) {
		t.Errorf("the operations are %q", got)
	}
	fails(t, f.Undo(ctx, 8, Commit{}), ErrNotFound, "the latest is op:7")
	fails(t, f.Undo(ctx, 0, Commit{}), ErrNotFound, "op:0")
	_, err := f.views()[1].Resolve(ctx, "a@op:1")
	fails(t, err, ErrNoOperations, "bundle")
	mirror := newFixture(t)
	mirror.pull(f, PullOptions{})
	fails(t, mirror.Undo(ctx, 1, Commit{}), nil, "is a pull")
}

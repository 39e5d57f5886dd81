package plan_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/load"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

const request = "/c/x"

// blamed returns the version whose change ended the request in the latest version of s, or "".
func blamed(t *testing.T, s *store.Store) string {
	s = s.Snapshot()
	v := testreg.Must(s.Resolve(t.Context(), "s"))
	removals := testreg.Must(plan.Removals(t.Context(), s, []store.Version{v}, []string{request}, pathset.NoListing))
	r := removals[plan.RemovalQuestion{Key: load.KeyOf(v), Request: request}]
	if r == nil {
		return ""
	}
	return fmt.Sprintf("%s@v%d", r.Set, r.Version)
}

// pulled returns a copy of a registry, in which all history is one operation.
func pulled(t *testing.T, reg testreg.Registry) *store.Store {
	mirror := testreg.New(t)
	mirror.Commit.Command = "pull"
	testreg.Must(mirror.Pull(t.Context(), reg.Store, store.PullOptions{}))
	return mirror.Store
}

func TestTheLastMemberToLoseAPathIsBlamed(t *testing.T) {
	t.Parallel()
	for _, order := range [][]string{{"a", "b"}, {"b", "a"}} {
		files := testreg.Files{"a.txt": "/c/a\n/c/x", "b.txt": "/c/b\n/c/x", "s.recipe": "include a\ninclude b"}
		reg := testreg.With(t, files)
		for _, set := range order {
			testreg.Must(reg.Edit(set, "-"+request))
		}
		for _, s := range []*store.Store{reg.Store, pulled(t, reg)} {
			if got, want := blamed(t, s), order[1]+"@v2"; got != want {
				t.Errorf("removed from %q, the blame is on %s", order, got)
			}
		}
	}
}

func TestTheBlameHoldsInHistoryThatWasCopied(t *testing.T) {
	t.Parallel()
	files := testreg.Files{"a.txt": "/c/a\n/c/x", "b.txt": "/c/b\n/c/x"}
	reg := testreg.With(t, files)
	mirror := testreg.New(t)
	mirror.Commit.Command = "pull"
	testreg.Must(mirror.Pull(t.Context(), reg.Store, store.PullOptions{}))
	testreg.Must(mirror.Compose(t.Context(), "s", []string{"b"}, nil))
	testreg.Must(reg.Edit("b", "-"+request))
	testreg.Must(reg.Edit("b", "+/c/later"))
	testreg.Must(mirror.Pull(t.Context(), reg.Store, store.PullOptions{Rebuild: true}))
	if got := blamed(t, mirror.Store); got != "b@v2" {
		t.Errorf("after a pull that rebuilds, the blame is on %s", got)
	}

	reg = testreg.With(t, files)
	testreg.Must(reg.Compose(t.Context(), "s", []string{"a", "b"}, nil))
	testreg.Must(reg.Edit("b", "-"+request))
	testreg.Must(reg.Compose(t.Context(), "s", []string{"b"}, nil))
	if got := blamed(t, pulled(t, reg)); got != "s@v2" {
		t.Errorf("after an edit of the recipe, the blame is on %s", got)
	}
}

func TestOfRemovalsThatArriveTogetherTheLaterIsBlamed(t *testing.T) {
	t.Parallel()
	for _, order := range [][]string{{"a", "b"}, {"b", "a"}} {
		reg := testreg.With(t, testreg.Files{"a.txt": "/c/a\n/c/x", "b.txt": "/c/b\n/c/x"})
		promotion := change.Tagging{Target: testreg.Ref("*"), Tag: "prod", Move: true}
		testreg.Must(reg.Tag(t.Context(), promotion))
		testreg.Must(reg.Compose(t.Context(), "s", []string{"a@prod", "b@prod"}, nil))
		for _, set := range order {
			testreg.Must(reg.Edit(set, "-"+request))
		}
		testreg.Must(reg.Tag(t.Context(), promotion))
		if got, want := blamed(t, reg.Store), order[1]+"@v2"; got != want {
			t.Errorf("removed from %q, the blame is on %s", order, got)
		}
	}
}

// A walk makes random writes, and keeps the answer that a reader would get by looking after each.
type walk struct {
	t       *testing.T
	reg     testreg.Registry
	members []string
}

func (w *walk) allows(ref string) bool { return model.Allows(w.paths(ref), request) }

func (w *walk) number(ref string) int {
	return testreg.Must(w.reg.Store.Resolve(w.t.Context(), ref)).Number
}

func (w *walk) paths(ref string) []string {
	v := testreg.Must(w.reg.Store.Resolve(w.t.Context(), ref))
	return slices.Collect(testreg.Must(w.reg.Store.Load(w.t.Context(), v)).All())
}

// ending returns the version that took the request from what a reference names, or "".
func (w *walk) ending(ref string) string {
	v := testreg.Must(w.reg.Store.Resolve(w.t.Context(), ref))
	for number := v.Number; number > 1; number-- {
		if w.allows(fmt.Sprintf("%s@v%d", v.Set, number-1)) {
			return fmt.Sprintf("%s@v%d", v.Set, number)
		}
	}
	return ""
}

func (w *walk) write(r *rand.Rand, step int) {
	switch r.IntN(6) {
	case 0:
		latest := w.number("c")
		target := testreg.Ref(fmt.Sprint("c@v", max(1, latest-r.IntN(2))))
		testreg.Must(w.reg.Tag(w.t.Context(), change.Tagging{Target: target, Tag: "prod", Move: true}))
	case 1:
		w.members = slices.Delete([]string{"a", "b", "c@prod"}, 0, r.IntN(2))
		testreg.Must(w.reg.Compose(w.t.Context(), "s", w.members, nil))
	default:
		files := testreg.Files{}
		for range 1 + r.IntN(2) {
			paths := []string{"/keep", request, fmt.Sprint("/other/", step)}
			paths = slices.DeleteFunc(paths, func(path string) bool { return path != "/keep" && r.IntN(3) > 0 })
			files["abc"[r.IntN(3):][:1]+".txt"] = strings.Join(paths, "\n")
		}
		testreg.Must(w.reg.ImportFiles(files, ""))
	}
}

func TestTheBlameAgreesWithAWalkThroughTheWrites(t *testing.T) {
	t.Parallel()
	kinds := map[string]bool{}
	model.Seeds(t, 16, func(r *rand.Rand) {
		w := &walk{t: t, members: []string{"a", "b", "c@prod"}}
		w.reg = testreg.With(t, testreg.Files{"a.txt": "/keep\n/c/x", "b.txt": "/keep\n/c/x", "c.txt": "/keep\n/c/x"})
		testreg.Must(w.reg.Tag(t.Context(), change.Tagging{Target: testreg.Ref("c"), Tag: "prod"}))
		testreg.Must(w.reg.Compose(t.Context(), "s", w.members, nil))
		for step := range 25 {
			holders := slices.DeleteFunc(slices.Clone(w.members), func(m string) bool { return !w.allows(m) })
			tagged := w.number("c@prod")
			w.write(r, step)
			if len(holders) == 0 || w.allows("s") {
				continue
			}
			var want []string
			for _, m := range holders {
				isTagMovedBack := m == "c@prod" && w.number(m) < tagged // which no version of c is to blame for
				if !w.allows(m) && !isTagMovedBack {
					want = append(want, w.ending(m))
				}
			}
			got := blamed(t, w.reg.Store)
			if want == nil {
				want = []string{w.ending("s")}
			}
			if !slices.Contains(want, got) {
				t.Fatalf("after step %d the blame is on %s, and not on one of %q", step, got, want)
			}
			kinds[got[:1]] = true
		}
	})
	if len(kinds) != 4 {
		t.Errorf("only these sets were ever blamed: %v", kinds)
	}
}

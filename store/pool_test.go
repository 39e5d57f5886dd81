package store

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
)

func TestAPoolAnswersAsTheListsWould(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 3, func(r *rand.Rand) {
		f, versions, lists := newFixture(t), []Version{{}}, [][]string{nil}
		for range 12 {
			earlier := model.Sorted(lists[r.IntN(len(lists))], model.Paths(r))
			paths := model.Sorted(model.Mutate(r, earlier), []string{"/keep"})
			versions, lists = append(versions, f.put(fmt.Sprint("s", r.IntN(2)), paths...)), append(lists, paths)
		}
		for _, s := range f.views() {
			pool := must(s.Pool(ctx, versions))
			for i, after := range versions {
				j, region := r.IntN(len(versions)), model.Pattern(r, 2)
				d := must(pool.Diff(versions[j], after))
				model.Equal(t, "Added", d.Added(), model.Minus(lists[i], lists[j]))
				model.Equal(t, "Removed", d.Removed(), model.Minus(lists[j], lists[i]))
				inside := model.Filter(lists[i], func(path string) bool { return model.Covers([]string{region}, path) })
				if got := must(pool.Count(after, region)); got != len(inside) {
					t.Errorf("%d of %q lie in %s, want %d", got, lists[i], region, len(inside))
				}
			}
		}
	})
}

func TestAPoolRefusesOtherVersions(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	v1, v2 := f.put("s", "/a"), f.put("s", "/b")
	_, err := must(f.Pool(ctx, []Version{v1})).Diff(v1, v2)
	fails(t, err, ErrNotFound, "s@v2")
}

func TestAPoolHoldsNoDamagedNode(t *testing.T) {
	t.Parallel()
	for _, statement := range []string{
		"UPDATE registry_words SET word = 'iso' WHERE word = 'os'",
		"UPDATE registry_words SET word = '0' WHERE word = '8'",
		"DELETE FROM registry_words WHERE word = 'os'",
		"DELETE FROM registry_nodes WHERE id = 2",
		"UPDATE registry_nodes SET body = (SELECT body FROM registry_nodes WHERE id = 1) WHERE id = 3",
	} {
		f := newFixture(t).sample()
		f.damaged = true
		testdb.Exec(t, f.location, statement)
		_, err := f.Pool(ctx, must(f.History(ctx, "a")).Versions)
		fails(t, err, ErrDamaged, "")
	}
}

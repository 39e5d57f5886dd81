package change_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
)

func TestAnUndoWithoutANumberTakesOnlyOnesOwnLastWrite(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"a.txt": "/a"})
	other := reg
	other.Commit.Author = "other"
	testreg.Must(other.Edit("a", "+/b"))

	_, err := reg.Undo(t.Context(), change.Latest)
	testreg.Refused(t, err, "is by other, and not by you; hint: .*name op:2; your own last is op:1$")
	if o := testreg.Must(other.Undo(t.Context(), change.Latest)); o.Undone.Number != 2 {
		t.Errorf("op:%d was undone", o.Undone.Number)
	}
	_, err = other.Undo(t.Context(), change.Latest)
	testreg.Refused(t, err, "op:3, is itself an undo; hint: to do op:2 again, name op:3; to go further back, name op:1")
}

func TestARollbackOfEverythingKeepsRecipesFollowing(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 25, func(r *rand.Rand) {
		reg, pool := testreg.New(t), testreg.RandomPool(r)
		first := testreg.RandomCatalog(r, pool)
		testreg.Must(reg.ImportFiles(first, ""))
		then := reg.Sets("*")
		for range 2 {
			testreg.Must(reg.ImportFiles(testreg.RandomCatalog(r, pool), "*"))
		}
		testreg.Must(reg.Rollback(t.Context(), testreg.Must(ref.Parse("*@op:1"))))
		now := reg.Sets("*")
		maps.DeleteFunc(now, func(name string, _ testreg.Set) bool { return then[name].Paths == nil })
		same(t, "rollback", now, then)

		testreg.Must(reg.ImportFiles(testreg.Files{"p0.txt": first["p0.txt"] + "/release\n"}, ""))
		for name, set := range reg.Sets("*") {
			if slices.Contains(then[name].Members, "p0") && !slices.Contains(set.Paths, "/release") {
				t.Errorf("%s no longer follows", name)
			}
		}
	})
}

func TestOneUndoTakesBackThreeHundredProducts(t *testing.T) {
	t.Parallel()
	catalog := func(release string) testreg.Files {
		files := testreg.Files{"all.recipe": "include p*", "few.recipe": "include p1\ninclude p2"}
		for p := range 300 {
			files[fmt.Sprintf("p%d.txt", p)] = fmt.Sprintf("/p%d/%s", p, release)
		}
		return files
	}
	reg := testreg.New(t)
	testreg.Must(reg.ImportFiles(catalog("good"), ""))
	before := reg.Sets("*")
	testreg.Must(reg.Undo(t.Context(), testreg.Must(reg.ImportFiles(catalog("bad"), "")).Op))
	same(t, "undo", reg.Sets("*"), before)
	if rebuilt := testreg.Must(reg.ImportFiles(testreg.Files{"p1.txt": "/next"}, "")).Rebuilt; len(rebuilt) != 2 {
		t.Errorf("only %v follow", rebuilt)
	}
}

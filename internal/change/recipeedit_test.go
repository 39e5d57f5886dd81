package change_test

import (
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/testkit/testreg"
)

// subscriptions has the product a followed, pinned and tagged.
func subscriptions(t *testing.T) testreg.Registry {
	reg := testreg.With(t, testreg.Files{
		"a.txt": "/c/1\n/c/2", "b.txt": "/b/1", "sku-plain.txt": "/b/1",
		"sku.recipe": "include a\ninclude b", "sku-pin.recipe": "include a@v1\ninclude b\nexclude /c/2",
	})
	testreg.Must(reg.Tag(t.Context(), change.Tagging{Target: testreg.Ref("a"), Tag: "prod"}))
	testreg.Must(reg.Compose(t.Context(), "sku-tag", []string{"a@prod", "b"}, nil))
	return reg
}

// editRecipes takes a selection, and then +MEMBER, -MEMBER and /PATTERN to exclude.
func editRecipes(t *testing.T, reg testreg.Registry, edit string) (change.Outcome, error) {
	var e change.RecipeEdit
	words := strings.Fields(edit)
	for _, word := range words[1:] {
		switch word[0] {
		case '+':
			e.Add = append(e.Add, word[1:])
		case '-':
			e.Remove = append(e.Remove, word[1:])
		default:
			e.Exclude = append(e.Exclude, pattern.Of(word))
		}
	}
	return reg.EditRecipes(t.Context(), testreg.Ref(words[0]), e)
}

func TestANameAloneTakesAMemberHoweverItIsPinned(t *testing.T) {
	t.Parallel()
	reg := subscriptions(t).Dry()
	for edit, want := range map[string][]string{
		"sku* -a /x":   {"sku", "sku-pin", "sku-tag"},
		"sku* -a@1":    {"sku-pin"},
		"sku* -a@prod": {"sku-tag"},
		"sku* +b":      nil,
	} {
		o := testreg.Must(editRecipes(t, reg, edit))
		var changed []string
		for _, set := range o.Sets {
			if set.Changed() {
				changed = append(changed, set.Set)
			}
		}
		if !slices.Equal(changed, want) {
			t.Errorf("%s changes %q, want %q", edit, changed, want)
		}
		noted(t, o, "passes over 1 plain set: sku-plain$")
	}
}

func TestAnEditKeepsTheRestOfARecipe(t *testing.T) {
	t.Parallel()
	reg := subscriptions(t)
	testreg.Must(editRecipes(t, reg, "sku-pin /b"))
	same(t, "an exclusion", reg.Sets("sku-pin"), map[string]testreg.Set{
		"sku-pin": {Paths: []string{"/c/1"}, Members: []string{"a@v1", "b"}, Exclude: []string{"/b", "/c/2"}},
	})
}

func TestARecipeEditThatCannotBeDoneChangesNothing(t *testing.T) {
	t.Parallel()
	reg := subscriptions(t)
	before := reg.Sets("*")
	for edit, want := range map[string]string{
		"sku* -sku-plain": `no recipe of sku\* has it; hint: 'registry show`,
		"sku* -a -b":      "no member would be left in sku, sku-pin, sku-tag; hint: give --add",
		"sku* +sku-tag":   "cycle: sku-tag includes sku-tag; hint: select",
		"? +b":            "names no composed set.*hint: 'registry update'",
		"sku /c/1/below":  "would still grant part of it; hint: exclude",
	} {
		_, err := editRecipes(t, reg, edit)
		testreg.Refused(t, err, want)
		same(t, edit, reg.Sets("*"), before)
	}
	_, err := reg.Retire(t.Context(), testreg.Ref("?"), true)
	testreg.Refused(t, err, "cannot retire a, b: they are members of sku, sku-pin, sku-tag; hint: .*--cascade")
}

func TestWhatAnEditDoesBeyondTheObviousGetsANoteOrIsARisk(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{
		"a.txt": "/c/1\n/c/2", "b.txt": "/b/1", "sku.recipe": "include a", "pinned.recipe": "include a@v1",
		"s1.recipe": "include a\ninclude sku\ninclude b", "s2.recipe": "include sku\ninclude b",
	})
	for edit, want := range map[string]string{
		"s? -a":       "^s1, s2: still has every path of a, through other members$",
		"sku +sku@v1": "^sku takes in its own past",
		"sku -a +b":   "^sku: no longer includes a$",
	} {
		noted(t, testreg.Must(editRecipes(t, reg.Dry(), edit)), want)
	}
	risked(t, testreg.Must(editRecipes(t, reg.Dry(), "s? -a +b@v1")), "^adds-elsewhere in s2: ")
	risked(t, testreg.Must(editRecipes(t, reg.Dry(), "sku /c/3")), "^idle-exclusion in sku: .* closest path is /c/")
	testreg.Must(reg.Edit("a", "-/c/1"))
	reg.Cascades = true
	risked(t, testreg.Must(reg.Edit("a", "-/c/2")), "^drops-paths in pinned: .* lose a@v1, which grants /c/1")
}

package change_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/testreg"
)

// noted fails unless a write has a note that matches a regular expression.
func noted(t *testing.T, o change.Outcome, want string) {
	t.Helper()
	if !slices.ContainsFunc(o.Notes, regexp.MustCompile(want).MatchString) {
		t.Errorf("the notes are %q, want one like %q", o.Notes, want)
	}
}

// risked fails unless a write has a risk that, as "KIND in SETS: DETAIL", matches a regular expression.
func risked(t *testing.T, o change.Outcome, want string) {
	t.Helper()
	matches := func(r contract.Risk) bool {
		return regexp.MustCompile(want).MatchString(fmt.Sprintf("%s in %s: %s", r.Kind, strings.Join(r.Sets, " "), r.Detail))
	}
	if !slices.ContainsFunc(o.Risks, matches) {
		t.Errorf("the risks are %q, want one like %q", o.Risks, want)
	}
}

func TestRemovalsComeBeforeAdditions(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"s.txt": "/a/1\n/a/2\n/b/1"})
	o := testreg.Must(reg.Edit("s", "+/a/3", "-/a/", "+/b"))
	if got := reg.Sets("s")["s"].Paths; !slices.Equal(got, []string{"/a/3", "/b", "/b/1"}) {
		t.Errorf("the paths are %q", got)
	}
	noted(t, o, "^s: /b opens everything under it, and not only the 1 existing path")
	if o.Risks != nil {
		t.Errorf("a path that the edit adds gives the risks %v", o.Risks)
	}
	noted(t, testreg.Must(reg.Edit("s", "-/b/1")), "^s: /b/1 is still granted, by /b$")
	if again := testreg.Must(reg.Edit("s", "+/b")); again.Op != 0 {
		t.Errorf("the same paths make op:%d", again.Op)
	}
}

func TestAnEditThatDoesNotApplyChangesNothing(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"s.txt": "/a/1\n/b", "t.txt": "/a/1", "all.recipe": "include s"})
	before := reg.Sets("*")
	for edit, want := range map[string]string{
		"s -/a":      "not in the set.*--remove-under removes the 1 path below it",
		"s -/b/c":    "granted by /b, which only goes as a whole",
		"s -/c/":     "cannot remove /c: it is not in the set",
		"s +/b -/b":  "/b is given to both",
		"s -/a/ -/b": "1 set would be empty.*: s; hint: add --cascade",
		"? -/a/1":    "1 set would be empty.*: t;",
		"? -/b -/c":  `cannot remove /c: no plain set of \? has it`,
		"al* +/c":    "selects only composed sets",
		"s@v1 +/c":   "update",
	} {
		words := strings.Fields(edit)
		_, err := reg.Edit(words[0], words[1:]...)
		testreg.Refused(t, err, want)
		same(t, edit, reg.Sets("*"), before)
	}
}

func TestAnEditOfASelectionPassesOverComposedSets(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"a.txt": "/a", "b.txt": "/b", "sb.recipe": "include b", "sa.txt": "/a"})
	noted(t, testreg.Must(reg.Edit("s*", "+/new")), "passes over 1 composed set: sb$")
	if sets := reg.Sets("s*"); len(sets["sa"].Paths) != 2 || len(sets["sb"].Paths) != 1 {
		t.Errorf("the sets are %v", sets)
	}
}

func TestARemovalNamesThePinsThatKeepIt(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{
		"a.txt": "/c/1\n/c/2", "pin.recipe": "include a@v1", "user.recipe": "include pin",
		"without.recipe": "include a@v1\nexclude /c/2",
	})
	noted(t, testreg.Must(reg.Edit("a", "-/c/2")), "^pin, user still grant /c/2, which this write takes away")
}

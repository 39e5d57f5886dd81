package operand_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"example.com/registry/internal/operand"
	"example.com/registry/internal/testkit/testreg"
)

// amidFiles returns the sets a, at v2, and b, in a directory with the files a and list.
func amidFiles(t *testing.T) testreg.Registry {
	reg := testreg.With(t, testreg.Files{"a.txt": "/a", "b.txt": "/b"})
	testreg.Must(reg.Edit("a", "+/a2"))
	t.Chdir(testreg.Files{"a": "/file/a", "list": "/file/list"}.Dir(t))
	return reg
}

func nameOf(o operand.Operand) string {
	if o.Stored() {
		return o.Version.String()
	}
	return "file " + o.File
}

func TestAWordIsAVersionIfThereIsOneAndElseAFile(t *testing.T) {
	reg := amidFiles(t)
	for word, want := range map[string]string{
		"a":    "a@v2; a is a file too, but is taken as a@v2; write ./a for the file",
		"./a":  "file ./a",
		"a~1":  "a@v1",
		"list": "file list",
	} {
		r, notes := reg.Resolver(), ""
		r.Note = func(format string, args ...any) { notes += "; " + fmt.Sprintf(format, args...) }
		if got := nameOf(testreg.Must(r.Rerooted(t.Context(), word))) + notes; got != want {
			t.Errorf("%s gives %q, want %q", word, got, want)
		}
	}
	for word, want := range map[string]string{
		"gone.txt": "^gone.txt: no such file, and .*hint: check the file's name",
		"a*":       "a selection is not taken here",
		"v1":       "say which set is meant: the registry has a, b; hint: .*--set",
	} {
		_, err := reg.Resolver().Rerooted(t.Context(), word)
		testreg.Refused(t, err, want)
	}
}

func TestTheSidesOfADiff(t *testing.T) {
	reg := amidFiles(t)
	for words, want := range map[string]string{
		"a":         "a@v1 to a@v2",
		"b a@v1":    "b@v1 to a@v1",
		"v1 v2":     "a@v1 to a@v2",
		"b v1 list": "b@v1 to file list",
		"b v1 a@v2": "b@v1 to a@v2",
	} {
		r := reg.Resolver()
		r.Set = "a"
		before, after, err := r.Sides(t.Context(), strings.Fields(words))
		if got := nameOf(before) + " to " + nameOf(after); err != nil || got != want {
			t.Errorf("%s gives %s and %v, want %s", words, got, err, want)
		}
	}
	for words, want := range map[string]string{
		"b":              "b has no earlier version",
		"./a ./a ./list": "the first must be a set.*a glob has matched",
		"b ./a ./list":   "neither ./a nor ./list is a version of b",
	} {
		_, _, err := reg.Resolver().Sides(t.Context(), strings.Fields(words))
		testreg.Refused(t, err, want)
	}
}

func TestStandardInputIsReadOnlyOnce(t *testing.T) {
	r := new(operand.Resolver)
	if err := cmp.Or(r.Claim("file", "-"), r.Claim("file")); err != nil {
		t.Fatal(err)
	}
	testreg.Refused(t, r.Claim("-"), "only once")
}

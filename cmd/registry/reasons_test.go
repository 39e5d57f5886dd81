package main

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
)

func TestReasonsAgreeWithAWalkThroughTheVersions(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{}
	for seed := range 2 {
		w := reasonWalk{newScenario(t, seed, seen), map[string]shownRecipe{}, map[int]bool{}}
		w.begin()
		for _, i := range w.rand.Perm(len(writeKinds)) {
			w.record(writeKinds[i])
			w.checkReasons()
		}
	}
	for _, reason := range []string{"its own removal", "a member's removal", "a listing's end", "exclusion", "retired"} {
		if !seen[reason] {
			t.Errorf("no seed got as far as: %s", reason)
		}
	}
}

// A reasonWalk works out why requests are denied, by reading every version of a scenario.
type reasonWalk struct {
	*scenario
	recipes map[string]shownRecipe // of each NAME@vN that has been read
	isPull  map[int]bool           // by operation
}

type shownRecipe struct {
	Members []struct{ Ref, Set string }
	Exclude []string
}

type checkedRow struct {
	Set, Request string
	Allowed      bool
	Reason       string
	ExcludedBy   string `json:"excluded_by"`
	RemovedBy    *struct {
		Set                string
		Version, Op, Until int
	} `json:"removed_by"`
}

// A question is a request, and whether the server allows listing files.
type question struct {
	request    string
	hasListing bool
}

// record draws writes of a kind until one is recorded.
func (w reasonWalk) record(kind writeKind) {
	for range drawsPerKind {
		write := kind.draw(w.scenario)
		if o := w.replayed(write...); o.code == exitDone && recordedOpInText.MatchString(o.stdout) {
			w.states = append(w.states, w.readState())
			w.isPull[w.lastOp()] = write[0] == "pull"
			return
		}
	}
}

// reasonRequests returns every request of up to three drawn words, and the listing files above them.
func reasonRequests() (requests []string) {
	level := []string{""}
	for range 3 {
		var next []string
		for _, directory := range level {
			for _, word := range []string{"a", "b", "ab", "other"} {
				next = append(next, directory+"/"+word)
			}
			requests = append(requests, directory+"/listing")
		}
		requests = append(requests, next...)
		level = next
	}
	return requests
}

// checkReasons checks every live set, and one set by its name, which may be retired.
func (w reasonWalk) checkReasons() {
	named := w.drawSet(func(set setState) bool { return set.Retired }).Set
	for _, subject := range []string{"*", named} {
		flags := drawFrom(w.scenario, [][]string{nil, nil, {"--no-listing"}, {"--rules", "pulpcore"}})
		args := slices.Concat([]string{"check", subject, "--format", "json"}, flags)
		o := w.try(slices.Concat(args, reasonRequests())...)
		if held, _ := w.modelSelection(drawnSelection{glob: "*"}); subject == "*" && len(held) == 0 {
			continue
		}
		if o.code > exitNo {
			w.fault(args, "exit code %d\n%s", o.code, o.stderr)
			w.FailNow()
		}
		for _, row := range parse[[]checkedRow](w, o.stdout) {
			if subject != "*" {
				row.Set = named
			}
			if problem := w.problemOf(row, question{row.Request, flags == nil}); problem != "" {
				w.fault(append(args, row.Request), "in %s, %s", row.Set, problem)
				w.FailNow()
			}
		}
	}
}

func (w reasonWalk) problemOf(row checkedRow, q question) string {
	set := w.now()[row.Set]
	w.seen["retired"] = w.seen["retired"] || set.Retired
	matches := w.allows(set.Set, set.Version, q)
	if (row.Reason == "retired") != (matches && set.Retired) {
		return fmt.Sprintf("the reason is %q", row.Reason)
	}
	if row.Allowed != (matches && !set.Retired) {
		return fmt.Sprint("allowed is ", row.Allowed)
	}
	if matches {
		return ""
	}
	covers := func(exclusion string) bool { return model.Covers([]string{exclusion}, q.request) }
	exclusions := model.Filter(w.recipeOf(set.Set, set.Version).Exclude, covers)
	w.seen["exclusion"] = w.seen["exclusion"] || len(exclusions) > 0
	if !slices.Contains(exclusions, row.ExcludedBy) && (len(exclusions) > 0 || row.ExcludedBy != "") {
		return fmt.Sprintf("excluded_by is %q, want one of %q", row.ExcludedBy, exclusions)
	}
	return w.problemOfRemoval(row, set, q)
}

func (w reasonWalk) problemOfRemoval(row checkedRow, set setState, q question) string {
	until, got := w.endOf(set.Set, set.Version, q), row.RemovedBy
	if got == nil && until == 0 {
		return ""
	}
	if got == nil || got.Until != until {
		return fmt.Sprintf("removed_by is %+v, but the access ended with v%d", got, until)
	}
	if got.Op != w.opOf(got.Set, got.Version) || w.endOf(got.Set, got.Version, q) != got.Version {
		return fmt.Sprintf("removed_by is %+v, which is not a write that ended the access", *got)
	}
	want, isKnown := w.culprits(set.Set, until, q)
	if isKnown && (want[versionRef(got.Set, got.Version)] != slices.Max(slices.Collect(maps.Values(want)))) {
		return fmt.Sprintf("removed_by is %+v, want the last of %v", *got, want)
	}
	w.seen[map[bool]string{true: "its own removal", false: "a member's removal"}[got.Set == set.Set]] = true
	if !model.Allows(w.pathsOf(set.Set, w.parentOf(set.Set, until)), q.request) {
		w.seen["a listing's end"] = true
	}
	return ""
}

func (w reasonWalk) allows(set string, version int, q question) bool {
	paths := w.pathsOf(set, version)
	if model.Allows(paths, q.request) {
		return true
	}
	if !q.hasListing || path.Base(q.request) != "listing" {
		return false
	}
	depth := strings.Count(q.request, "/") - 1
	return slices.ContainsFunc(paths, func(stored string) bool {
		words := strings.Split(stored, "/")
		return depth == 0 || depth < len(words) && model.Allows([]string{strings.Join(words[:depth+1], "/")}, q.request)
	})
}

// endOf returns the first of the versions that have denied a request up to the given version, or zero
// if that version allows the request or none before it did.
func (w reasonWalk) endOf(set string, version int, q question) int {
	for ; version > 1 && !w.allows(set, version, q); version = w.parentOf(set, version) {
		if w.allows(set, w.parentOf(set, version), q) {
			return version
		}
	}
	return 0
}

// takedownOf returns what the tag named before the takedown that has recorded a version for that tag alone, or zero.
func (w reasonWalk) takedownOf(set string, version int) int {
	op := w.opOf(set, version)
	if op < 1 || w.isPull[op] || w.states[op][set].Version != version+1 {
		return 0
	}
	for tag, number := range w.states[op][set].tagged() {
		if number == version {
			return w.states[op-1][set].tagged()[tag]
		}
	}
	return 0
}

func (w reasonWalk) parentOf(set string, version int) int {
	if w.takedownOf(set, version-1) > 0 {
		return version - 2
	}
	return cmp.Or(w.takedownOf(set, version), version-1)
}

func (w reasonWalk) releaseOf(set string, version int) int {
	if tagged := w.takedownOf(set, version); tagged > 0 {
		return w.releaseOf(set, tagged)
	}
	return version
}

func (w reasonWalk) opOf(set string, version int) int {
	return slices.IndexFunc(w.states, func(state catalogState) bool { return state[set].Version >= version })
}

func (w reasonWalk) recipeOf(set string, version int) shownRecipe {
	ref := versionRef(set, version)
	if _, isRead := w.recipes[ref]; !isRead {
		w.recipes[ref] = parse[shownRecipe](w, w.run("show", ref, "--format", "json"))
	}
	return w.recipes[ref]
}

// culprits returns the versions that may be blamed for the end of a request's access, with their
// operations: the removals that the same write brought through followed members, or else the version
// itself. They are not known if a pull hides what the writes were.
func (w reasonWalk) culprits(set string, end int, q question) (_ map[string]int, isKnown bool) {
	op, found := w.opOf(set, end), map[string]int{}
	if w.isPull[op] {
		return nil, false
	}
	for _, m := range w.recipeOf(set, end).Members {
		_, tag, _ := strings.Cut(m.Ref, "@")
		before, after := w.states[op-1][m.Set].followed(tag), w.states[op][m.Set].followed(tag)
		isFollowed := slices.Contains(w.recipeOf(set, end-1).Members, m) && before > 0
		if !isFollowed || !w.allows(m.Set, before, q) || w.endOf(m.Set, after, q) <= w.releaseOf(m.Set, before) {
			continue
		}
		own, isKnown := w.culprits(m.Set, w.endOf(m.Set, after, q), q)
		if !isKnown {
			return nil, false
		}
		maps.Copy(found, own)
	}
	if len(found) == 0 {
		found[versionRef(set, end)] = op
	}
	return found, true
}

// followed returns the version that a member with a tag, or with "", follows. A pin follows none.
func (set setState) followed(tag string) int {
	if tag == "" {
		return set.Version
	}
	return set.tagged()[tag]
}

package main

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/contract"
)

// An exposureWalk makes random edits, promotions, takedowns and undos in one set. After each, it reads what the
// latest version and the tags grant.
type exposureWalk struct {
	site
	rand     *rand.Rand
	op       int
	granting map[string][]string // the holders of each path now
	endedBy  map[string]int      // the last operation after which nobody had a path that somebody had had
	story    []string
}

var planIDInText = regexp.MustCompile(`plan:[0-9a-f]{32}`)

func TestAnExposureEndsWhenItsLastHolderLosesIt(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			w := &exposureWalk{site: newSite(t), rand: rand.New(rand.NewPCG(seed, 47)), endedBy: map[string]int{}}
			w.write("list", "/c/steady\n"+strings.Join(naivePaths, "\n"))
			for _, args := range [][]string{{"add", "s", "list"}, {"tag", "s", "prod"}, {"tag", "s", "staging"}} {
				w.apply(args)
			}
			for range 20 {
				w.apply(w.draw())
				w.checkAudit()
			}
		})
	}
}

func (w *exposureWalk) draw() []string {
	path, tag := drawWord(w.rand, naivePaths...), drawWord(w.rand, "prod", "staging")
	edit := "--add"
	if slices.Contains(w.granting[path], "s") {
		edit = "--remove"
	}
	writes := [][]string{
		{"update", "s", edit, path}, {"update", "s", edit, path},
		{"update", "s@" + tag, "--remove", path}, {"update", "s@" + tag, "--remove", path},
		{"tag", "s", tag, "--move"}, {"tag", "s@staging", "prod", "--move"}, {"undo"},
	}
	return writes[w.rand.IntN(len(writes))]
}

// apply accepts any risk. A write that fails for another cause has changed nothing.
func (w *exposureWalk) apply(args []string) {
	o := w.try(args...)
	if o.code == exitNo {
		o = w.try(append(args, "--expect", planIDInText.FindString(o.stderr))...)
	}
	if o.code != exitDone || !recordedOpInText.MatchString(o.stdout) {
		return
	}
	w.op++
	w.story = append(w.story, strings.Join(args, " "))
	before := w.granting
	w.granting = map[string][]string{}
	for _, holder := range []string{"s", "s@prod", "s@staging"} {
		for path := range strings.FieldsSeq(w.try("export", holder, "--format", "text").stdout) {
			w.granting[path] = append(w.granting[path], holder)
		}
	}
	for path := range before {
		if w.granting[path] == nil {
			w.endedBy[path] = w.op
		}
	}
}

func (w *exposureWalk) checkAudit() {
	a := parse[contract.Audit](w, w.run("audit", "--since", "2020-01-01", "--format", "json"))
	for _, path := range naivePaths {
		var open []string
		lastEnd := 0
		for _, g := range a.TakenBack {
			if g.Path != path {
				continue
			}
			if open = append(open, g.StillGrantedBy...); g.Revoked != nil {
				lastEnd = max(lastEnd, g.Revoked.Op)
			}
		}
		open, granting := slices.Compact(slices.Sorted(slices.Values(open))), w.granting[path]
		isInLatest := slices.Contains(granting, "s")
		if isInLatest && open != nil || !isInLatest && !slices.Equal(open, granting) ||
			granting == nil && lastEnd != w.endedBy[path] {
			w.Fatalf("%s is granted by %v, and last ended with op:%d; the audit says %v and op:%d\n%s",
				path, granting, w.endedBy[path], open, lastEnd, strings.Join(w.story, "\n"))
		}
	}
}

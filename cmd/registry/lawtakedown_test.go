package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
)

// drawTakedown removes the start of a path that some tagged version has.
func (s *scenario) drawTakedown() []string {
	set := s.drawSet(setState.liveTagged)
	tag := s.drawTagOf(set)
	path := drawFrom(s, s.pathsOf(set.Set, max(1, set.tagged()[tag])))
	under := strings.Join(strings.Split(path, "/")[:3], "/")
	return []string{"update", drawFrom(s, []string{set.Set, set.Set, "s*", "*"}) + "@" + tag, "--remove-under", under}
}

func TestLawsHoldForTakedowns(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{}
	for seed := range 3 {
		s := newScenario(t, seed, seen)
		s.begin()
		s.prepare("tag", "s3", "prod")
		for range 4 {
			write := s.drawTakedown()
			if before := s.now(); s.checkWrite(write, s.drawGate(write)) {
				s.checkTakedown(write, before)
				s.checkSound()
				s.checkUndo(write, before)
			}
		}
	}
	for _, kind := range []string{
		"composed=true staged=true", "composed=false staged=true", "composed=true staged=false",
	} {
		if !seen[kind] {
			t.Errorf("no takedown was of the kind %s", kind)
		}
	}
}

// checkTakedown wants each selected tag and its latest version to have lost something there, and nothing else.
func (s *scenario) checkTakedown(write []string, before catalogState) {
	_, tag, _ := strings.Cut(write[1], "@")
	under := write[3]
	for name, old := range before {
		set, tagged := s.now()[name], old.tagged()[tag]
		if set.tagged()[tag] == tagged {
			continue
		}
		s.seen[fmt.Sprintf("composed=%v staged=%v", old.Composed, tagged != old.Version)] = true
		isKept := func(path string) bool {
			if old.Composed { // In an exclusion, a variable stands for any segment.
				return !model.Covers([]string{under}, path)
			}
			return !strings.HasPrefix(path+"/", under+"/")
		}
		for from, to := range map[int]int{tagged: set.tagged()[tag], old.Version: set.Version} {
			if got, want := s.pathsOf(name, to), model.Filter(s.pathsOf(name, from), isKept); !slices.Equal(got, want) {
				s.fault(write, "%s went from v%d to v%d, which has %q, want %q", name, from, to, got, want)
			}
		}
	}
}

// checkUndo takes the last write back, and wants every set and tag to have the paths of before.
func (s *scenario) checkUndo(write []string, before catalogState) {
	s.prepare("undo")
	was, is := before.grantors(), s.now().grantors()
	for g := range maps.Keys(was) {
		if got, want := s.pathsOf(g.set, is[g]), s.pathsOf(g.set, was[g]); !slices.Equal(got, want) {
			s.fault(write, "after undo, %v has %q, want %q", g, got, want)
		}
	}
}

package recipe

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
)

// Order returns the composed sets that must be looked at, in rounds: those of
// redo, and all that follow one of them or a changed set, however indirectly. A
// set comes in a later round than each member that it follows.
//
// Recipes holds the text of each composed set's recipe. Order fails on a cycle. A
// pinned member is no part of one, since it never changes.
func Order(recipes map[string]string, redo, changed []string) ([][]string, error) {
	g := graph{names: slices.Sorted(maps.Keys(recipes)), followers: map[string][]int32{}, heights: map[string]int{}}
	for i, name := range g.names {
		r, err := Parse(recipes[name])
		if err != nil {
			return nil, err
		}
		for _, m := range r.Members {
			if m.Pin() == 0 {
				g.followers[m.Set()] = append(g.followers[m.Set()], int32(i))
			}
		}
	}
	due := slices.DeleteFunc(slices.Clone(redo), func(name string) bool { return recipes[name] == "" })
	for _, name := range changed {
		for _, i := range g.followers[name] {
			due = append(due, g.names[i])
		}
	}
	slices.Sort(due)
	highest := 0
	for _, name := range due {
		height, err := g.height(name, nil)
		if err != nil {
			return nil, err
		}
		highest = max(highest, height)
	}
	rounds := make([][]string, highest)
	for _, name := range g.names {
		if height := g.heights[name]; height > 0 {
			rounds[highest-height] = append(rounds[highest-height], name)
		}
	}
	return rounds, nil
}

type graph struct {
	names     []string
	followers map[string][]int32 // as indexes into names, since there can be millions
	heights   map[string]int
}

// height returns the length of the longest chain of followers that starts with a
// set. Trail is the chain that has led to it.
func (g graph) height(name string, trail []string) (int, error) {
	if height := g.heights[name]; height > 0 {
		return height, nil
	}
	if start := slices.Index(trail, name); start >= 0 {
		cycle := append(slices.Clone(trail[start:]), name)
		slices.Reverse(cycle)
		return 0, hint.For(fmt.Errorf("the recipes would form a cycle: %s", strings.Join(cycle, " includes ")),
			hint.Cycle, "")
	}
	height := 1
	for _, i := range g.followers[name] {
		above, err := g.height(g.names[i], append(trail, name))
		if err != nil {
			return 0, err
		}
		height = max(height, above+1)
	}
	g.heights[name] = height
	return height, nil
}

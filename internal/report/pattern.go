package report

import (
	"slices"
	"strings"

	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// maxChoices is the most alternatives in one pair of braces.
const maxChoices = 12

var braceEscaper = strings.NewReplacer(`\`, `\\`, "{", `\{`, "}", `\}`, ",", `\,`)

// patterns spells the paths of s in up to most lines, such as /a/{b,c}/d. A shell would expand the lines to
// exactly those paths, each once. Rest counts the paths for which the lines had no room.
func patterns(s *pathset.Set, most int) (lines []string, rest int) {
	rest = s.Len()
	var spell func(id pathset.NodeID, prefix string, count int)
	spell = func(id pathset.NodeID, prefix string, count int) {
		if len(lines) < most && s.Node(id).End {
			lines = append(lines, prefix)
			rest -= count
		}
		if len(lines) == most {
			return
		}
		for _, c := range choices(s, id) {
			for runs := range slices.Chunk(c.runs, maxChoices) {
				spell(c.to, prefix+"/"+braces(runs), count*len(runs))
			}
		}
	}
	spell(s.Root(), "", 1)
	return lines, rest
}

// A choice is the runs of segments that lead from one node to another.
type choice struct {
	runs [][]string
	to   pathset.NodeID
}

func choices(s *pathset.Set, id pathset.NodeID) (all []choice) {
	index := map[pathset.NodeID]int{}
	for _, e := range edgesForPeople(s.Node(id)) {
		run, to := follow(s, e)
		if _, ok := index[to]; !ok {
			index[to] = len(all)
			all = append(all, choice{to: to})
		}
		all[index[to]].runs = append(all[index[to]].runs, run)
	}
	return all
}

// edgesForPeople returns a node's edges so that release 9 comes before release 10.
func edgesForPeople(n pathset.Node) []pathset.Edge {
	return phrase.SortedBy(n.Edges, func(e pathset.Edge) string { return e.Word })
}

// follow goes along e, and on for as long as there is only one way.
func follow(s *pathset.Set, e pathset.Edge) (run []string, to pathset.NodeID) {
	for {
		run = append(run, e.Word)
		n := s.Node(e.Child)
		if n.End || len(n.Edges) > 1 {
			return run, e.Child
		}
		e = n.Edges[0]
	}
}

// braces spells runs as alternatives, with their common ending outside.
func braces(runs [][]string) string {
	join := func(words []string) string { return braceEscaper.Replace(strings.Join(words, "/")) }
	first := runs[0]
	if len(runs) == 1 {
		return join(first)
	}
	common := 0 // words at the end of every run, which each keep at least one of their own
	differs := func(run []string) bool {
		return common+1 >= len(run) || run[len(run)-1-common] != first[len(first)-1-common]
	}
	for !slices.ContainsFunc(runs, differs) {
		common++
	}
	var heads []string
	for _, run := range runs {
		heads = append(heads, join(run[:len(run)-common]))
	}
	alternatives := "{" + strings.Join(heads, ",") + "}"
	if common == 0 {
		return alternatives
	}
	return alternatives + "/" + join(first[len(first)-common:])
}

// outline describes the paths of s briefly. It spells them all if that text is short. Otherwise it spells
// them as far as their first fork, with "…" for the rest.
func outline(s *pathset.Set) string {
	if lines, rest := patterns(s, 1); rest == 0 && (len(lines[0]) <= 80 || s.Len() == 1) {
		return lines[0][1:]
	}
	stem, fork := "", s.Node(s.Root())
	if len(fork.Edges) == 1 {
		run, to := follow(s, fork.Edges[0])
		stem = braces([][]string{run}) + "/"
		fork = s.Node(to)
		if fork.End {
			return stem + "…"
		}
	}
	var words []string
	for _, e := range edgesForPeople(fork)[:min(len(fork.Edges), 8)] {
		word := braceEscaper.Replace(e.Word)
		if len(s.Node(e.Child).Edges) > 0 {
			word += "/…"
		}
		words = append(words, word)
	}
	if len(words) < len(fork.Edges) {
		words = append(words, "…")
	}
	list := strings.Join(words, ",")
	if strings.Count(list, "/…") == len(fork.Edges) {
		return stem + "{" + strings.ReplaceAll(list, "/…", "") + "}/…"
	}
	return stem + "{" + list + "}"
}

package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// Graphviz reads backslash escapes and HTML entities even in quoted labels.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "<", "&lt;", ">", "&gt;")

// label quotes lines as one DOT string, and leaves out all but the first few.
func label(lines ...string) string {
	lines, more := phrase.Cut(lines, 12)
	if more > 0 {
		lines = append(lines, phrase.More(more, ""))
	}
	escaped := make([]string, len(lines))
	for i, line := range lines {
		escaped[i] = dotEscaper.Replace(line)
	}
	return `"` + strings.Join(escaped, `\n`) + `"`
}

func (p *Printer) startGraph(title string) {
	p.Linef(`digraph registry {
  graph [label=%s, labelloc=t, rankdir=LR, fontname=Helvetica, nodesep=0.2, ranksep=0.3];
  node [label="", shape=circle, width=0.18, color=gray30, fontname=Helvetica, fontsize=10];
  edge [color=gray50, arrowsize=0.6, fontname=Helvetica, fontsize=10];`, label(title))
}

// arrows holds the words of the edges from one node, by where they lead. Each
// destination gets one arrow.
type arrows map[string][]string

func (a arrows) add(to, word string) { a[to] = append(a[to], word) }

func (a arrows) write(p *Printer, from string) {
	for _, to := range slices.Sorted(maps.Keys(a)) {
		p.Linef("  %s -> %s [label=%s];", from, to, label(a[to]...))
	}
}

// DOT draws the DAG of s. Paths end at the double circles.
func (p *Printer) DOT(name string, s *pathset.Set) {
	p.startGraph(name)
	for id := s.Root(); id > 0; id-- {
		if s.Node(id).End {
			p.Linef("  n%d [shape=doublecircle];", id)
		}
		out := arrows{}
		for _, e := range s.Node(id).Edges {
			out.add(fmt.Sprint("n", e.Child), e.Word)
		}
		out.write(p, fmt.Sprint("n", id))
	}
	p.Linef("}")
}

var kindFills = map[diff.Kind]string{
	diff.Added: "#dafbe1", diff.Copied: "#ddf4ff", diff.Moved: "#fff8c5", diff.Removed: "#ffebe9",
}

// dot draws the changed part of the DAG: the nodes that lead to a change, and a
// box for each change.
func (v *view) dot() {
	delta := phrase.Delta(v.Added.Len(), v.Removed.Len())
	v.startGraph(fmt.Sprintf("%s → %s: %s paths", v.Old.Name(), v.New.Name(), delta))
	var roots []cursor
	for i, c := range v.Changes {
		e := entryOf(c, 1)
		lines := []string{string(c.Kind) + " " + e.Size}
		if c.Below.Len() > 0 {
			lines = append(lines, outline(c.Below))
		}
		if e.Source != nil {
			lines = append(lines, e.Relation()+" "+strings.Join(e.Source, " "))
		}
		v.Linef(`  c%d [shape=box, style="filled,rounded", fillcolor=%q, label=%s];`, i, kindFills[c.Kind], label(lines...))
		roots = append(roots, cursor{i, c.Places.Root()})
	}
	if roots != nil {
		v.spine(roots, map[string]string{})
	}
	v.Linef("}")
}

// A cursor is a node of the places of a change.
type cursor struct {
	change int
	node   pathset.NodeID
}

// spine draws the node where the cursors meet, unless it is in drawn already,
// and returns its name.
func (v *view) spine(at []cursor, drawn map[string]string) string {
	key := fmt.Sprint(at)
	if drawn[key] != "" {
		return drawn[key]
	}
	name := fmt.Sprint("n", len(drawn))
	drawn[key] = name
	out := arrows{}
	next := map[string][]cursor{}
	for _, c := range at {
		places := v.Changes[c.change].Places
		for _, e := range places.Node(c.node).Edges {
			if places.Node(e.Child).End {
				out.add(fmt.Sprint("c", c.change), e.Word)
			}
			if len(places.Node(e.Child).Edges) > 0 {
				next[e.Word] = append(next[e.Word], cursor{c.change, e.Child})
			}
		}
	}
	for _, word := range slices.Sorted(maps.Keys(next)) {
		out.add(v.spine(next[word], drawn), word)
	}
	out.write(v.Printer, name)
	return name
}

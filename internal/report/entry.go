package report

import (
	"iter"
	"path"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// An entry is a change in words.
type entry struct {
	diff.Change
	Size   string   // "+12", "-3", or for a move "12"
	Lines  []string // patterns for the places
	More   string   // about the places that they leave out
	Holds  string   // an outline of the subtree, unless Lines spell it
	Source []string // patterns for the original, or for where it moved from
}

var kindSigns = map[diff.Kind]string{diff.Added: "+", diff.Copied: "+", diff.Removed: "-"}

// entryOf describes c with up to most patterns.
func entryOf(c diff.Change, most int) entry {
	lines, rest := patterns(c.Places, most)
	e := entry{Change: c, Size: kindSigns[c.Kind] + phrase.Number(c.Len()), Lines: lines, More: morePlaces(rest)}
	switch {
	case c.Below.Len() == 0:
	case c.Each() == 1:
		for i := range e.Lines {
			e.Lines[i] += "/" + outline(c.Below)
		}
	default:
		e.Holds = outline(c.Below)
	}
	if c.From.Len() > 0 {
		e.Source = source(c, most)
	}
	return e
}

func morePlaces(n int) string { return phrase.More(n, " "+phrase.Plural(n, "place")) }

// source spells c.From: by its last segment alone, if that is a sibling of
// every place.
func source(c diff.Change, most int) []string {
	word := path.Base(overview.First(c.From))
	if isBesideAll(c, word) {
		return []string{"../" + braceEscaper.Replace(word)}
	}
	lines, rest := patterns(c.From, most)
	if rest > 0 {
		lines = append(lines, morePlaces(rest))
	}
	return lines
}

// isBesideAll reports whether c.From has the sibling word of every place. It
// visits each pair of nodes once, since there may be millions of places.
func isBesideAll(c diff.Change, word string) bool {
	seen := map[[2]pathset.NodeID]bool{}
	var check func(place, from pathset.NodeID) bool
	check = func(place, from pathset.NodeID) bool {
		if seen[[2]pathset.NodeID{place, from}] {
			return true
		}
		seen[[2]pathset.NodeID{place, from}] = true
		beside := c.From.Node(from)
		hasSibling := c.From.Node(beside.Child(word)).End
		for _, e := range c.Places.Node(place).Edges {
			if c.Places.Node(e.Child).End && !hasSibling || !check(e.Child, beside.Child(e.Word)) {
				return false
			}
		}
		return true
	}
	return check(c.Places.Root(), c.From.Root())
}

// Relation returns the words that lead up to e.Source.
func (e entry) Relation() string {
	if e.Kind == diff.Moved {
		return "from"
	}
	return "same as"
}

// Extent returns the words that lead up to e.Holds, as in "4 places, each with".
func (e entry) Extent() string {
	var words []string
	if e.Places.Len() > 1 {
		words = append(words, phrase.Count(e.Places.Len(), "place"))
	}
	if e.Holds != "" && words != nil {
		words = []string{words[0] + ",", "each"}
	}
	if e.Holds != "" && e.Self {
		words = append(words, "itself a path,")
	}
	if e.Holds != "" {
		words = append(words, "with")
	}
	return strings.Join(words, " ")
}

// entryPaths yields the -/path and +/path lines of one change.
func (v *view) entryPaths(c diff.Change) iter.Seq[string] {
	return func(yield func(string) bool) {
		for path := range c.Removed() {
			if !v.HideRemoved && !yield("-"+path) {
				return
			}
		}
		for path := range c.Added() {
			if !v.HideAdded && !yield("+"+path) {
				return
			}
		}
	}
}

package report

import (
	"iter"
	"path"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/sample"
)

// An Entry is a change in words.
type Entry struct {
	diff.Change
	Size   string   // "+12", "-3", or for a move "12"
	Lines  []string // patterns for the places
	More   string   // about the places that they leave out
	Holds  string   // an outline of the subtree, unless Lines spell it
	Source []string // patterns for the original, or for where it moved from
}

// entry describes c with up to most patterns.
func entry(c diff.Change, most int) Entry {
	e := Entry{Change: c, Size: map[diff.Kind]string{diff.Added: "+", diff.Copied: "+", diff.Removed: "-"}[c.Kind] + phrase.Number(c.Len())}
	lines, rest := patterns(c.Places, most)
	if e.Lines = lines; rest > 0 {
		e.More = "and " + phrase.Count(rest, "more place")
	}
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

// source spells c.From: by its last segment alone, if that is a sibling of
// every place.
func source(c diff.Change, most int) []string {
	word, beside := path.Base(sample.First(c.From)), true
	for place := range c.Places.All() {
		if beside = c.From.Contains(path.Join(path.Dir(place), word)); !beside {
			break
		}
	}
	if beside {
		return []string{"../" + braceEscaper.Replace(word)}
	}
	lines, rest := patterns(c.From, most)
	if rest > 0 {
		lines = append(lines, "and "+phrase.Count(rest, "more place"))
	}
	return lines
}

// Relation returns the words that lead up to e.Source.
func (e Entry) Relation() string {
	if e.Kind == diff.Moved {
		return "from"
	}
	return "same as"
}

// Extent returns the words that lead up to e.Holds, as in "4 places, each with".
func (e Entry) Extent() string {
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

package pattern

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// Sets yields the sets that a pattern is about. It is only asked if there is a doubt.
type Sets = iter.Seq2[*pathset.Set, error]

// Among returns the Sets that are loaded already.
func Among(sets ...*pathset.Set) Sets {
	return func(yield func(*pathset.Set, error) bool) {
		for _, s := range sets {
			if !yield(s, nil) {
				return
			}
		}
	}
}

// ErrMisread reports a pattern that cannot mean what its writer thought.
var ErrMisread = errors.New("would be taken literally, and match nothing")

// Check refuses a pattern with a word that is written as in a shell or a regular
// expression, or that joins two paths, unless one of the sets really has that word.
// Such a pattern would match nothing, and so exclude, find or guard nothing.
func Check(patterns []Pattern, sets Sets) error {
	doubts := map[string]bool{}
	for _, p := range patterns {
		for _, word := range p {
			if isDoubtful(word) {
				doubts[word] = true
			}
		}
	}
	if len(doubts) == 0 {
		return nil
	}
	words := map[string]bool{}
	for s, err := range sets {
		if err != nil {
			return err
		}
		addWords(words, s)
		if maps.DeleteFunc(doubts, func(word string, _ bool) bool { return words[word] }); len(doubts) == 0 {
			return nil
		}
	}
	p := patterns[slices.IndexFunc(patterns, func(p Pattern) bool { return p.firstOf(doubts) >= 0 })]
	depth := p.firstOf(doubts)
	return hint.Add(fmt.Errorf("%.200s: %.80q %w", p, p[depth], ErrMisread), "%s", p.advice(depth, words))
}

func (p Pattern) firstOf(words map[string]bool) int {
	return slices.IndexFunc(p, func(word string) bool { return words[word] })
}

func addWords(words map[string]bool, s *pathset.Set) {
	for id := range s.Root() {
		for _, e := range s.Node(id + 1).Edges {
			if !words[e.Word] {
				words[strings.Clone(e.Word)] = true // or it would keep its whole dictionary alive
			}
		}
	}
}

const separators = " ,;|"

// asTyped undoes what --url-encode does to punctuation, and to a space before a slash.
func asTyped(word string) string {
	if stem, found := strings.CutSuffix(word, "+"); found && !strings.HasSuffix(stem, "+") {
		word = stem + " "
	}
	if decoded, err := url.PathUnescape(word); err == nil {
		return decoded
	}
	return word
}

func isDoubtful(word string) bool {
	word = asTyped(word)
	if name, isBraced := strings.CutPrefix(word, "${"); isBraced {
		word = "$" + strings.Replace(name, "}", "", 1)
	}
	return word != "*" && strings.ContainsAny(word, "*?[]{}"+separators)
}

// advice returns the right spelling for a doubtful word. Known are the words of the sets.
func (p Pattern) advice(depth int, known map[string]bool) string {
	word := asTyped(p[depth])
	with := func(other string) string { return slices.Concat(p[:depth], Pattern{other}, p[depth+1:]).String() }
	stem := strings.TrimRight(word, separators)
	switch {
	case stem != word && depth+1 < len(p):
		return fmt.Sprintf("give each pattern on its own: %s and %s", append(p[:depth:depth], stem), p[depth+1:])
	case strings.Trim(word, "*") == "" && depth+1 == len(p) && depth > 0:
		return fmt.Sprintf("a pattern covers everything below it, so write %s", p[:depth])
	}
	var meant []string
	for _, other := range alternatives(word, known) {
		meant = append(meant, with(other))
	}
	advice := fmt.Sprintf("only a whole segment can be a wildcard, as in '%s'", with("*"))
	if len(meant) == 1 {
		advice = fmt.Sprintf("write %s; %s", meant[0], advice)
	} else if meant != nil {
		advice = fmt.Sprintf("give each pattern on its own: %s; %s", phrase.Some(meant, 5), advice)
	}
	return advice
}

// alternatives returns the words that a shell would make of one.
func alternatives(word string, known map[string]bool) (words []string) {
	before, rest, opens := strings.Cut(word, "{")
	list, after, closes := strings.Cut(rest, "}")
	if opens && closes {
		for choice := range strings.SplitSeq(list, ",") {
			words = append(words, before+choice+after)
		}
		return words
	}
	for _, other := range slices.Sorted(maps.Keys(known)) {
		if matches, _ := path.Match(word, other); matches && strings.Trim(word, "*") != "" {
			words = append(words, other)
		}
	}
	return words
}

// Closest returns the path of s that comes nearest to being inside p, or "" if s is empty.
func (p Pattern) Closest(s *pathset.Set) (closest string) {
	for depth, n := 0, s.Node(s.Root()); len(n.Edges) > 0 && (!n.End || depth < len(p)); depth++ {
		distance := func(e pathset.Edge) int {
			if p.Admits(depth, e.Word) {
				return 0
			}
			return 1 + hint.Distance(p[depth], e.Word)
		}
		e := slices.MinFunc(n.Edges, func(a, b pathset.Edge) int { return distance(a) - distance(b) })
		closest, n = closest+"/"+e.Word, s.Node(e.Child)
	}
	return closest
}

// Package pattern compares sets of paths with a region of requests.
//
// A pattern is a path in which a segment that is "*", or starts with "$", stands
// for any one segment. It covers everything below it. Against /content/beta:
//
//	/content/beta/os   is inside: all that it grants is covered
//	/content           overlaps: some of what it grants is covered
//	/content/$x/os     overlaps
//	/content/dist      does neither
package pattern

import (
	"strings"

	"example.com/registry/pathset"
)

// A Pattern is the segments of a pattern. The nil Pattern covers everything.
type Pattern []string

// Parse reads a pattern, which must pass [pathset.Check]. One that a user has just
// written must also pass [Check], once the sets that it is about are known.
func Parse(text string) (Pattern, error) {
	if err := pathset.Check(text); err != nil {
		return nil, err
	}
	return Of(text), nil
}

// Of returns the pattern that a valid path spells.
func Of(path string) Pattern { return strings.Split(path[1:], "/") }

// String returns the pattern as it was written, or "" for the nil Pattern.
func (p Pattern) String() string {
	if len(p) == 0 {
		return ""
	}
	return "/" + strings.Join(p, "/")
}

// Strings returns each pattern as it was written.
func Strings(patterns []Pattern) (texts []string) {
	for _, p := range patterns {
		texts = append(texts, p.String())
	}
	return texts
}

// IsVariable reports whether a stored word matches any one segment of a request.
func IsVariable(word string) bool { return strings.HasPrefix(word, "$") }

// Fixes reports whether p demands one particular segment at a depth, from 0.
func (p Pattern) Fixes(depth int) bool {
	return depth < len(p) && p[depth] != "*" && !IsVariable(p[depth])
}

// Admits reports whether p covers all that a stored word matches at a depth.
func (p Pattern) Admits(depth int, word string) bool { return !p.Fixes(depth) || p[depth] == word }

// Meets reports whether p covers some of what a stored word matches at a depth.
func (p Pattern) Meets(depth int, word string) bool { return p.Admits(depth, word) || IsVariable(word) }

// Covers reports whether a clean request lies within p.
func (p Pattern) Covers(request string) bool {
	words := strings.Split(request[1:], "/")
	for depth := range p {
		if depth == len(words) || !p.Admits(depth, words[depth]) {
			return false
		}
	}
	return true
}

// AsPath returns the path that grants what p covers.
func (p Pattern) AsPath() string {
	path := ""
	for depth, word := range p {
		if !p.Fixes(depth) {
			word = "$"
		}
		path += "/" + word
	}
	return path
}

// Example returns a request that p covers and that an overlapping path grants.
// Filler stands wherever neither fixes the segment.
func (p Pattern) Example(path, filler string) string {
	words := strings.Split(path[1:], "/")
	request := make([]string, max(len(p), len(words)))
	for depth := range request {
		switch {
		case p.Fixes(depth):
			request[depth] = p[depth]
		case depth < len(words) && !IsVariable(words[depth]):
			request[depth] = words[depth]
		default:
			request[depth] = filler
		}
	}
	return "/" + strings.Join(request, "/")
}

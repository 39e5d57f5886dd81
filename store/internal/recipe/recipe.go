// Package recipe spells what a composed set is made of, and computes its paths.
//
// A stored recipe is a line "include MEMBER" for each member and then a line
// "exclude PATTERN" for each exclusion, both sorted and without repeats. Version
// ids cover this text, so it must never change.
package recipe

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Member is NAME, NAME@TAG or NAME@vN.
type Member string

// Pinned returns the member that is one version for good.
func Pinned(set string, number int) Member { return Member(fmt.Sprintf("%s@v%d", set, number)) }

// Set returns the name of the member's set.
func (m Member) Set() string {
	name, _, _ := strings.Cut(string(m), "@")
	return name
}

// Pin returns the number of a pinned member's version, and else zero.
func (m Member) Pin() int {
	_, numeral, found := strings.Cut(string(m), "@v")
	if !found || strings.Trim(numeral, "0123456789") != "" {
		return 0
	}
	number, _ := strconv.Atoi(numeral)
	return number
}

// Tag returns the tag that the member follows, or "".
func (m Member) Tag() string {
	if m.Pin() > 0 {
		return ""
	}
	_, tag, _ := strings.Cut(string(m), "@")
	return tag
}

// A Recipe is the union of its members, less its exclusions.
type Recipe struct {
	Members []Member
	Exclude []string // patterns
}

// Sets returns the name of each member's set.
func (r Recipe) Sets() []string {
	names := make([]string, len(r.Members))
	for i, m := range r.Members {
		names[i] = m.Set()
	}
	return names
}

// Text returns the stored form of r.
func (r Recipe) Text() string {
	var text strings.Builder
	for _, m := range slices.Compact(slices.Sorted(slices.Values(r.Members))) {
		text.WriteString("include " + string(m) + "\n")
	}
	for _, p := range slices.Compact(slices.Sorted(slices.Values(r.Exclude))) {
		text.WriteString("exclude " + p + "\n")
	}
	return text.String()
}

// Parse reads a stored recipe.
func Parse(text string) (Recipe, error) {
	r := Recipe{Members: make([]Member, 0, strings.Count(text, "\n"))}
	for line := range strings.Lines(text) {
		verb, operand, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		switch {
		case verb == "include":
			r.Members = append(r.Members, Member(operand))
		case verb == "exclude" && strings.HasPrefix(operand, "/"):
			r.Exclude = append(r.Exclude, operand)
		default:
			return Recipe{}, record.Damaged("a recipe has the line %.80q", line)
		}
	}
	return r, nil
}

// ErrOverlap reports a path that grants some of what is excluded, and more.
var ErrOverlap = errors.New("would still grant part of it")

// Trim returns a member's paths without those that r excludes. An exclusion is a
// promise about access, so Trim fails if a path that stays grants part of one.
func (r Recipe) Trim(member Member, paths *pathset.Set) (_ *pathset.Set, err error) {
	for _, text := range r.Exclude {
		if paths, err = pattern.Of(text).Without(paths); err != nil {
			return nil, err
		}
	}
	for _, text := range r.Exclude {
		if path, overlaps := pattern.Of(text).Overlap(paths); overlaps {
			err := fmt.Errorf("cannot exclude %s: %s of %s %w", text, path, member, ErrOverlap)
			return nil, hint.Add(err, "exclude %s too, or replace it in %s by narrower paths", path, member.Set())
		}
	}
	return paths, nil
}

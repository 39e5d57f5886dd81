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

	"example.com/registry/internal/hint"
	"example.com/registry/internal/pattern"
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

// Number returns the version that m names in its set, or zero if it names none. A
// retired set can be pinned, but not followed. Writes, pulls and verification all
// go by this rule.
func (m Member) Number(set record.Set, marks []record.Mark) int {
	switch tag := m.Tag(); {
	case m.Pin() > 0:
		return m.Pin()
	case set.Retired:
		return 0
	case tag != "":
		return record.LastMark(marks, tag).Version
	}
	return set.Head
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

// Sorted returns r as it is stored: in order, and without repeats.
func (r Recipe) Sorted() Recipe {
	return Recipe{
		Members: slices.Compact(slices.Sorted(slices.Values(r.Members))),
		Exclude: slices.Compact(slices.Sorted(slices.Values(r.Exclude))),
	}
}

// Text returns the stored form of r.
func (r Recipe) Text() string {
	r = r.Sorted()
	var text strings.Builder
	for _, m := range r.Members {
		text.WriteString("include " + string(m) + "\n")
	}
	for _, p := range r.Exclude {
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

// Of returns the recipe in the build of v.
func Of(v record.Version, build record.Build) (Recipe, error) {
	r, err := Parse(build.Recipe)
	if err != nil || len(r.Members) != len(build.Members) {
		return Recipe{}, record.Damaged("the recipe of %s is malformed", v)
	}
	return r, nil
}

// Keys returns the versions that a build of r has used.
func (r Recipe) Keys(build record.Build) []record.Key {
	keys := make([]record.Key, len(r.Members))
	for i, m := range r.Members {
		keys[i] = record.Key{Set: m.Set(), Number: build.Members[i]}
	}
	return keys
}

// EverMembers returns the names of the members that a set has had, with repeats.
func EverMembers(h record.History) (names []string) {
	for number, build := range h.Builds {
		if build.Recipe == h.Builds[number-1].Recipe {
			continue
		}
		r, _ := Parse(build.Recipe) // verification reports one that is malformed
		names = append(names, r.Sets()...)
	}
	return names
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

package record

// This file says what is wrong with a name, a message or an author.

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/ref"
)

// maxText is the most bytes in a message or an author.
const maxText = 64 << 10

// CheckSetName reports why name cannot name a set, or nil if it can.
func CheckSetName(name string) error {
	if ref.IsSelection(name) {
		return ErrSelection(name)
	}
	if err := checkSpelling("set", name); err != nil {
		return err
	}
	if ref.IsBareNumber(name) {
		err := fmt.Errorf("the set name %q would read as a version number", name)
		return hint.Add(err, "choose another, such as set-%s", name)
	}
	return nil
}

// CheckTagName reports why tag cannot name a version, or nil if it can.
func CheckTagName(tag string) error {
	if err := checkSpelling("tag", tag); err != nil {
		return err
	}
	if !ref.IsTag(tag) {
		err := fmt.Errorf("the tag %q would read as a version number, id or date", tag)
		return hint.Add(err, "choose another, such as rel-%s", tag)
	}
	return nil
}

func checkSpelling(what, name string) error {
	if !ref.IsName(name) {
		return hint.Add(fmt.Errorf("%.140q is not a valid %s name", name, what),
			"use up to %d letters, digits, dots, dashes and underscores, starting with a letter or digit", ref.MaxName)
	}
	return nil
}

// CheckText reports why text cannot be stored as an author or a message.
func CheckText(what, text string) error {
	switch {
	case len(text) > maxText:
		return hint.Add(fmt.Errorf("the %s is longer than the limit of 64 KiB", what), "shorten it")
	case !utf8.ValidString(text) || strings.Contains(text, "\x00"):
		return hint.Add(fmt.Errorf("the %s is invalid UTF-8 or holds a NUL", what), "give it as UTF-8 text")
	}
	return nil
}

// ErrSelection returns the error for a selection that stands where one set must.
func ErrSelection(text string) error {
	return hint.For(NotFound("%.140s is a selection, and a selection is not taken here", text),
		hint.NeedsOneSet, "")
}

// Suggest adds to err the closest of the known names, or else lists them after intro. If no
// name is known, it returns err as it is.
func Suggest(err error, typed string, known []string, intro string) error {
	if closest := hint.Closest(typed, known); closest != "" {
		return hint.Add(err, "did you mean %s?", closest)
	}
	if len(known) == 0 {
		return err
	}
	return hint.Add(err, "%s %s", intro, phrase.Some(slices.Sorted(slices.Values(known)), 10))
}

// ErrNoTag returns the error for a tag that is not among a set's marks.
func ErrNoTag(set, tag string, marks []Mark) error {
	known := slices.Sorted(maps.Keys(CurrentTags(marks)))
	return Suggest(hint.For(NotFound("%s has no tag %q", set, tag), hint.NoTags, set), tag, known, "its tags are")
}

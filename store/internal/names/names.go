// Package names has the rules for the names of sets and tags, and for the numbers,
// ids and dates that a name must not be mistaken for.
package names

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store/internal/record"
)

const (
	maxName = 128      // bytes in the name of a set or a tag
	maxText = 64 << 10 // bytes in a message or an author

	minIDPrefix = 4 // hexadecimal digits
	maxNumeral  = 6 // decimal digits; a longer run without a "v" is an id prefix

	digits  = "0123456789"
	letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

func only(s, allowed string) bool { return s != "" && strings.Trim(s, allowed) == "" }

// CheckSet reports why name cannot name a set, or nil if it can.
func CheckSet(name string) error {
	if selection.Is(name) {
		return ErrSelection(name)
	}
	if err := checkSpelling("set", name); err != nil {
		return err
	}
	if name[0] == 'v' && only(name[1:], digits) {
		err := fmt.Errorf("the set name %q would read as a version number", name)
		return hint.Add(err, "choose another, such as set-%s", name)
	}
	return nil
}

// CheckTag reports why tag cannot name a version, or nil if it can.
func CheckTag(tag string) error {
	if err := checkSpelling("tag", tag); err != nil {
		return err
	}
	_, isNumber := ParseNumber(tag)
	_, isTime := selection.ParseTime(tag, time.Now())
	if isNumber || isTime || IsIDPrefix(tag) || LooksLikeDate(tag) {
		err := fmt.Errorf("the tag %q would read as a version number, id or date", tag)
		return hint.Add(err, "choose another, such as rel-%s", tag)
	}
	return nil
}

func checkSpelling(what, name string) error {
	if len(name) > maxName || !only(name, letters+digits+"._-") || !only(name[:1], letters+digits) {
		return hint.Add(fmt.Errorf("%.140q is not a valid %s name", name, what),
			"use up to %d letters, digits, dots, dashes and underscores, starting with a letter or digit", maxName)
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

// ParseNumber reads "v3" or "3".
func ParseNumber(text string) (int, bool) {
	numeral, marked := strings.CutPrefix(text, "v")
	n, err := strconv.Atoi(numeral)
	return n, err == nil && only(numeral, digits) && (marked || len(numeral) <= maxNumeral)
}

// IsIDPrefix reports whether text could be the start of a version's id.
func IsIDPrefix(text string) bool {
	return len(text) >= minIDPrefix && only(text, digits+"abcdefABCDEF")
}

// LooksLikeDate reports whether text starts as a date does, valid or not.
func LooksLikeDate(text string) bool {
	return len(text) >= 8 && only(text[:4], digits) && text[4] == '-' && only(text[5:8], digits+"-")
}

// ErrSelection returns the error for a selection that stands where one set must.
func ErrSelection(text string) error {
	return hint.Add(record.NotFound("%.140s is a selection, and a selection is not taken here", text),
		"name one set; 'registry list SELECTION' shows those that it matches")
}

// Suggest adds to err the closest of the known names, or else lists them after intro.
func Suggest(err error, typed string, known []string, intro, ifNone string) error {
	if closest := hint.Closest(typed, known); closest != "" {
		return hint.Add(err, "did you mean %s?", closest)
	}
	if len(known) == 0 {
		return hint.Add(err, "%s", ifNone)
	}
	return hint.Add(err, "%s %s", intro, hint.Some(slices.Sorted(slices.Values(known))))
}

// ErrNoTag returns the error for a tag that is not among a set's marks.
func ErrNoTag(set, tag string, marks []record.Mark) error {
	known := slices.Sorted(maps.Keys(record.CurrentTags(marks)))
	return Suggest(record.NotFound("%s has no tag %q", set, tag), tag, known,
		"its tags are", "it has no tags; 'registry log "+set+"' lists its versions")
}

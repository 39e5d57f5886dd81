package store

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"example.com/registry/internal/base/hint"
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

// CheckName reports why name cannot name a set, or nil if it can.
func CheckName(name string) error {
	if err := checkSpelling("set", name); err != nil {
		return err
	}
	if name[0] == 'v' && only(name[1:], digits) {
		err := fmt.Errorf("the set name %q would read as a version number", name)
		return hint.Add(err, "choose another, such as set-%s", name)
	}
	return nil
}

func checkTag(tag string) error {
	if err := checkSpelling("tag", tag); err != nil {
		return err
	}
	_, isNumber := parseNumber(tag)
	_, isTime := parseTime(tag, time.Now())
	if isNumber || isTime || isIDPrefix(tag) || looksLikeDate(tag) {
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

func checkText(what, text string) error {
	switch {
	case len(text) > maxText:
		return hint.Add(fmt.Errorf("the %s is longer than the limit of 64 KiB", what), "shorten it")
	case !utf8.ValidString(text) || strings.Contains(text, "\x00"):
		return hint.Add(fmt.Errorf("the %s is invalid UTF-8 or holds a NUL", what), "give it as UTF-8 text")
	}
	return nil
}

// parseNumber reads "v3" or "3".
func parseNumber(text string) (int, bool) {
	numeral, marked := strings.CutPrefix(text, "v")
	n, err := strconv.Atoi(numeral)
	return n, err == nil && only(numeral, digits) && (marked || len(numeral) <= maxNumeral)
}

func isIDPrefix(text string) bool {
	return len(text) >= minIDPrefix && only(text, digits+"abcdefABCDEF")
}

func looksLikeDate(text string) bool {
	return len(text) >= 8 && only(text[:4], digits) && text[4] == '-' && only(text[5:8], digits+"-")
}

// parseTime reads a time in RFC 3339, or a day, which stands for its end in UTC.
func parseTime(text string, now time.Time) (time.Time, bool) {
	if text == "yesterday" {
		text = now.UTC().AddDate(0, 0, -1).Format(time.DateOnly)
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.Add(24*time.Hour - time.Second), true
	}
	t, err := time.Parse(time.RFC3339, text)
	return t, err == nil
}

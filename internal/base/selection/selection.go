// Package selection reads references whose name holds * or ?, such as sku-*@prod.
package selection

import (
	"path"
	"strconv"
	"strings"
	"time"
)

// Cut splits a reference into its name and what follows: "@prod", "~1" or "".
func Cut(ref string) (name, suffix string) {
	at := strings.IndexAny(ref+"@", "@~")
	return ref[:at], ref[at:]
}

// Is reports whether a reference can select several sets.
func Is(ref string) bool {
	name, _ := Cut(ref)
	return strings.ContainsAny(name, "*?[")
}

// Matches reports whether a reference selects the set with the given name.
func Matches(ref, set string) bool {
	name, _ := Cut(ref)
	matches, _ := path.Match(name, set) // a malformed name matches nothing
	return matches
}

// ParseOp reads "op:12", which names an operation.
func ParseOp(text string) (number int, ok bool) {
	numeral, hasPrefix := strings.CutPrefix(text, "op:")
	number, err := strconv.Atoi(numeral)
	return number, hasPrefix && err == nil && strings.Trim(numeral, "0123456789") == ""
}

// ParseTime reads a time in RFC 3339, or a day, which stands for its end in UTC.
func ParseTime(text string, now time.Time) (time.Time, bool) {
	if text == "yesterday" {
		text = now.UTC().AddDate(0, 0, -1).Format(time.DateOnly)
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.Add(24*time.Hour - time.Second), true
	}
	t, err := time.Parse(time.RFC3339, text)
	return t, err == nil
}

// Package selection reads references whose name holds * or ?, such as sku-*@prod.
package selection

import (
	"path"
	"strconv"
	"strings"
)

// Cut splits a reference into its name and what follows: "@prod", "~1" or "".
func Cut(ref string) (name, suffix string) {
	at := strings.IndexAny(ref+"@", "@~")
	return ref[:at], ref[at:]
}

// Is reports whether a reference can select several sets.
func Is(ref string) bool {
	name, _ := Cut(ref)
	return strings.ContainsAny(name, "*?")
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

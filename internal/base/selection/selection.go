// Package selection reads references whose name holds * or ?, such as sku-*@prod.
package selection

import (
	"path"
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

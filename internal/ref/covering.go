package ref

import (
	"slices"
	"strings"
)

// Covering returns a selection that matches all the given names. It is their common start, followed by a *.
// There must be at least one name.
func Covering(names []string) string {
	prefix, last := slices.Min(names), slices.Max(names)
	for !strings.HasPrefix(last, prefix) {
		prefix = prefix[:len(prefix)-1]
	}
	return prefix + "*"
}

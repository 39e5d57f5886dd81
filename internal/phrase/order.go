package phrase

import (
	"cmp"
	"slices"
	"strings"
)

const digits = "0123456789"

// CompareNames orders names as people do, so that sku-12 comes before sku-119.
func CompareNames(a, b string) int {
	restA, restB := a, b
	for restA != "" && restB != "" {
		var partA, partB string
		partA, restA = cutPart(restA)
		partB, restB = cutPart(restB)
		if order := compareParts(partA, partB); order != 0 {
			return order
		}
	}
	return cmp.Or(len(restA)-len(restB), strings.Compare(a, b))
}

// cutPart takes a whole number, or else one byte, off the start of a name.
func cutPart(name string) (part, rest string) {
	length := max(1, len(name)-len(strings.TrimLeft(name, digits)))
	return name[:length], name[length:]
}

func compareParts(a, b string) int {
	if strings.Trim(a+b, digits) != "" {
		return strings.Compare(a, b)
	}
	a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
	return cmp.Or(len(a)-len(b), strings.Compare(a, b))
}

// Sorted returns a copy of some names, in the order of [CompareNames].
func Sorted(names []string) []string {
	return SortedBy(names, func(name string) string { return name })
}

// SortedBy returns a copy of some items, in the order that [CompareNames] gives their names.
func SortedBy[T any](items []T, name func(T) string) []T {
	sorted := slices.Clone(items)
	slices.SortStableFunc(sorted, func(a, b T) int { return CompareNames(name(a), name(b)) })
	return sorted
}

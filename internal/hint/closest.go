package hint

import (
	"slices"
	"strings"
	"unicode"

	"github.com/xrash/smetrics"
)

// Closest returns the candidate that typed is most likely a slip for, or "".
func Closest(typed string, candidates []string) string {
	best, least := "", 3+len(typed)/8
	for _, c := range candidates {
		distance := Distance(typed, c)
		if len(typed) >= 3 && strings.HasPrefix(c, typed) {
			distance = min(distance, 2)
		}
		if distance < least && distance < len(c) {
			best, least = c, distance
		}
	}
	return best
}

// Distance returns how many edits lie between two texts, whatever their letter case.
func Distance(a, b string) int {
	return smetrics.WagnerFischer(strings.ToLower(a), strings.ToLower(b), 1, 1, 1)
}

// IsSlip reports whether two names differ only by their letter case, by one letter, or by the order of their
// letters. Names that differ in their digits, such as rc1 and rc2, belong to a series and are no slips.
func IsSlip(typed, meant string) bool {
	if digitsOf(typed) != digitsOf(meant) {
		return false
	}
	distance := Distance(typed, meant)
	return distance <= 1 || distance == 2 && slices.Equal(sortedLetters(typed), sortedLetters(meant))
}

func digitsOf(name string) string {
	return strings.Join(strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsDigit(r) }), " ")
}

func sortedLetters(name string) []rune {
	return slices.Sorted(slices.Values([]rune(strings.ToLower(name))))
}

package hint

import (
	"strings"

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

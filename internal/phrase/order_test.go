package phrase

import (
	"cmp"
	"testing"
)

func TestNumbersInNamesSortAsNumbers(t *testing.T) {
	names := []string{
		"", "9", "10", "a", "a-02", "a-2", "a-2.9", "a-2.10", "a-12", "a-12@prod",
		"a-119", "a-99999999999999999999", "a-x", "b",
	}
	for i, a := range names {
		for j, b := range names {
			if got := cmp.Compare(CompareNames(a, b), 0); got != cmp.Compare(i, j) {
				t.Errorf("%q and %q compare as %d", a, b, got)
			}
		}
	}
}

package phrase

import (
	"math"
	"strings"
	"testing"
)

func TestOneNameIsNeverCounted(t *testing.T) {
	for names, want := range map[string]string{
		"":          "",
		"a b":       "a, b",
		"a b c":     "a, b, c",
		"a b c d":   "a, b and 2 more",
		"a b c d e": "a, b and 3 more",
	} {
		if got := Some(strings.Fields(names), 2); got != want {
			t.Errorf("%q gives %q, want %q", names, got, want)
		}
	}
}

func TestCutLeavesItsItemsAlone(t *testing.T) {
	items := []int{1, 2, 3, 4}
	shown, more := Cut(items, 2)
	if shown = append(shown, 0); more != 2 || len(shown) != 3 || items[2] != 3 {
		t.Errorf("%v and %d more, of %v", shown, more, items)
	}
	if _, more := Cut(items, math.MaxInt); more != 0 {
		t.Errorf("without a limit there are %d more", more)
	}
}

func TestNumbersAreGroupedAndTextStaysText(t *testing.T) {
	for got, want := range map[string]string{
		Count(1, "path"):                 "1 path",
		Count(1_002_003, "path"):         "1,002,003 paths",
		More(1000, "; --all lists them"): "and 1,000 more; --all lists them",
		More(0, "; --all lists them"):    "",
		Printable("é\x1b[2J\u202e\xff"):  `é\x1b[2J\u202e` + "\ufffd",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

package prefix

import "testing"

func TestLenAtEveryOffset(t *testing.T) {
	const text = "/content/dist/rhel9/x86_64/os"
	for want := range len(text) + 1 {
		shared := text[:want]
		for _, other := range []string{shared, shared + "\xff", shared + "\x00" + text} {
			if Len(text, other) != want || Len(other, text) != want {
				t.Errorf("%q: %d and %d, not %d", other, Len(text, other), Len(other, text), want)
			}
		}
	}
}

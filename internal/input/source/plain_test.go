package source

import "testing"

func TestPlainDoesNotDependOnTheLineBefore(t *testing.T) {
	texts := []string{""}
	for i := 0; len(texts[i]) < 5; i++ {
		for _, c := range "/.a " {
			texts = append(texts, texts[i]+string(c))
		}
	}
	for _, plain := range texts {
		if !IsPlain(plain) {
			continue
		}
		for _, text := range texts {
			if isPlainAfter(plain, text) != IsPlain(text) {
				t.Errorf("%q is judged otherwise after %q", text, plain)
			}
		}
	}
}

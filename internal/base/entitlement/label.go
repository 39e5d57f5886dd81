package entitlement

import (
	"strings"
	"unicode"
)

// IsLabel reports whether a client takes a text as a repository's id.
func IsLabel(text string) bool { return text != "" && !strings.ContainsFunc(text, IsNotForLabels) }

// IsNotForLabels reports whether a character is anything but a letter, a digit or one of _.:-
func IsNotForLabels(r rune) bool {
	isAlphanumeric := r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r))
	return !isAlphanumeric && !strings.ContainsRune("_.:-", r)
}

package entitlement

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// IsLabel reports whether a client takes a text as a repository's id. "default" crashes
// its writer, and dnf ignores "main".
func IsLabel(text string) bool {
	isReserved := strings.EqualFold(text, "default") || strings.EqualFold(text, "main")
	return text != "" && !isReserved && !strings.ContainsFunc(text, IsNotForLabels)
}

// IsNotForLabels reports whether a character is anything but a letter, a digit or one of _.:-
func IsNotForLabels(r rune) bool {
	isAlphanumeric := r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r))
	return !isAlphanumeric && !strings.ContainsRune("_.:-", r)
}

// Labels hands out the labels of one set's repositories. A client would silently make
// one repository of those that share a label. The zero value is ready to use.
type Labels struct {
	KeepsVariables bool // a label may have the variables that dnf fills in, as in a .repo file

	taken     map[string]bool
	described map[entry]bool
}

// An entry is a path and the label that was asked for it.
type entry struct{ path, label string }

// For returns the label for the next entry: the one it asks for, unless that is invalid
// or taken. It returns "" for an entry that adds nothing to an earlier one of its path.
func (l *Labels) For(path, asked string) string {
	if l.taken == nil {
		l.taken, l.described = map[string]bool{}, map[entry]bool{}
	}
	if l.described[entry{path, asked}] {
		return ""
	}
	l.described[entry{path, asked}] = true
	l.described[entry{path, ""}] = true
	label := asked
	for seed := path; l.taken[label] || !l.isValid(label); seed += "\x00" {
		label = uniqueLabel(cmp.Or(asked, path), seed)
	}
	l.taken[label] = true
	return label
}

// dnfVariable matches the variables that every dnf knows. An unknown one would stay, and make the label invalid.
var dnfVariable = regexp.MustCompile(`\$(basearch|arch|releasever)\b|\$\{(basearch|arch|releasever)\}`)

func (l *Labels) isValid(label string) bool {
	if l.KeepsVariables {
		label = dnfVariable.ReplaceAllString(label, "0")
	}
	return IsLabel(label)
}

// maxLabelStem keeps a label short enough for a client's cache directory.
const maxLabelStem = 120

// uniqueLabel returns the valid parts of stem, and 48 bits of the seed's hash.
func uniqueLabel(stem, seed string) string {
	stem = strings.Join(strings.FieldsFunc(stem, IsNotForLabels), "-")
	digest := sha256.Sum256([]byte(seed))
	return fmt.Sprintf("%.*s-%x", maxLabelStem, cmp.Or(stem, "content"), digest[:6])
}

package source

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Form says whether a text is meant as a path, and how that path is written. It does not say whether the
// path is valid.
type Form int

// The forms of a text.
const (
	NoPath   Form = iota // a word, a phrase, a date or a setting
	Relative             // a path that lacks its leading slash
	Absolute             // any text that starts with a slash
	URL                  // any text that starts with a scheme
)

// FormOf judges a text. Every reader goes by this judgement.
func FormOf(text string) Form {
	head, _, hasSlash := strings.Cut(text, "/")
	switch {
	case !hasSlash:
		return NoPath
	case head == "":
		return Absolute
	}
	if _, isURL, _ := CutURL(text); isURL {
		return URL
	}
	first, _ := utf8.DecodeRuneInString(text)
	startsWell := unicode.IsLetter(first) || unicode.IsDigit(first) || strings.ContainsRune("$._", first)
	isPhrase := strings.ContainsFunc(text, unicode.IsSpace) || strings.EqualFold(text, "n/a")
	isSetting := strings.ContainsAny(head, ":=")
	isDate := strings.Trim(text, "0123456789/") == ""
	if !startsWell || isPhrase || isSetting || isDate {
		return NoPath
	}
	return Relative
}

// IsPath reports whether the text may be meant as a path.
func (f Form) IsPath() bool { return f != NoPath }

// IsRooted reports whether the text is meant as a path beyond doubt.
func (f Form) IsRooted() bool { return f == Absolute || f == URL }

// IsAptSource reports whether a text is a line of apt's sources.list.
func IsAptSource(text string) bool {
	return (strings.HasPrefix(text, "deb ") || strings.HasPrefix(text, "deb-src ")) && strings.Contains(text, "://")
}

// HoldsPath reports whether some word of a text is a path. A relative path needs two slashes here, since
// prose has words such as "and/or".
func HoldsPath(text string) bool {
	if !strings.Contains(text, "/") {
		return false
	}
	isBreak := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("\"'`=,;|#()[]{}<>", r) }
	return slices.ContainsFunc(strings.FieldsFunc(text, isBreak), func(word string) bool {
		word = strings.TrimLeft(word, "+-*")
		form := FormOf(word)
		isRooted := form.IsRooted() || strings.Contains(word, ":/")
		return strings.Trim(word, "/*") != "" && (isRooted || form == Relative && strings.Count(word, "/") > 1)
	})
}

package ref

import (
	"strconv"
	"strings"
)

// MaxName is the most bytes in the name of a set or a tag.
const MaxName = 128

const (
	minIDPrefix = 4 // hexadecimal digits
	maxNumeral  = 6 // decimal digits; a longer run without a "v" is an id prefix

	digits  = "0123456789"
	letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

// IsName reports whether text is spelt as the name of a set or a tag must be.
func IsName(text string) bool {
	return len(text) <= MaxName && only(text, letters+digits+"._-") && only(text[:1], letters+digits)
}

// IsTag reports whether text is a name that cannot be mistaken for a number, an id or a date.
func IsTag(text string) bool {
	_, isNumber := ParseNumber(text)
	return IsName(text) && !isNumber && !IsIDPrefix(text) && !looksLikeDate(text) && text != "yesterday"
}

// IsBareNumber reports whether text is a version without its set, such as v3.
func IsBareNumber(text string) bool { return strings.HasPrefix(text, "v") && only(text[1:], digits) }

// IsSelection is [Ref.IsSelection] for a text that may be malformed.
func IsSelection(text string) bool {
	return Ref{Name: text[:strings.IndexAny(text+"@", "@~")]}.IsSelection()
}

// ParseNumber reads "v3" or "3".
func ParseNumber(text string) (int, bool) {
	numeral, marked := strings.CutPrefix(text, "v")
	n, err := strconv.Atoi(numeral)
	return n, err == nil && only(numeral, digits) && (marked || len(numeral) <= maxNumeral)
}

// IsIDPrefix reports whether text could be the start of a version's id.
func IsIDPrefix(text string) bool {
	return len(text) >= minIDPrefix && only(text, digits+"abcdefABCDEF")
}

// looksLikeDate reports whether text starts as a date does, valid or not.
func looksLikeDate(text string) bool {
	return len(text) >= 8 && only(text[:4], digits) && text[4] == '-' && only(text[5:8], digits+"-")
}

func only(s, allowed string) bool { return s != "" && strings.Trim(s, allowed) == "" }

// Package phrase spells numbers and users' text for messages and reports.
package phrase

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Printable spells out whatever in text could steer a terminal or hide.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range strings.ToValidUTF8(text, "\ufffd") {
		if unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Number returns n, which is not negative, with commas between thousands.
func Number(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", Number(n/1000), n%1000)
}

// Count returns "1 path" or "1,234 paths".
func Count(n int, noun string) string { return Number(n) + " " + Plural(n, noun) }

// Plural returns a noun as it follows n.
func Plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

// Delta returns "+3 -1".
func Delta(added, removed int) string { return "+" + Number(added) + " -" + Number(removed) }

// Cut returns the first most items, and how many it leaves out. That is never just one, since
// counting it would take as much room as showing it.
func Cut[T any](items []T, most int) (shown []T, more int) {
	if len(items)-1 <= most {
		return items, 0
	}
	return items[:most:most], len(items) - most
}

// More returns "and 12 more", followed by a remark such as "; --all lists them". For none it is "".
func More(n int, remark string) string {
	if n == 0 {
		return ""
	}
	return "and " + Number(n) + " more" + remark
}

// Some joins the first few of names, and counts the others.
func Some(names []string, most int) string {
	shown, more := Cut(names, most)
	if more == 0 {
		return strings.Join(shown, ", ")
	}
	return strings.Join(shown, ", ") + " " + More(more, "")
}

// Title returns the first line of a message.
func Title(message string) string {
	title, _, _ := strings.Cut(message, "\n")
	return title
}

// ShellWord returns a text as one word of a command that is safe to paste. The empty text stays empty.
func ShellWord(text string) string {
	isSpecial := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("/._-+@%:=,", r)
	}
	if !strings.ContainsFunc(text, isSpecial) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

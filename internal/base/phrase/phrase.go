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
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Delta returns "+3 -1".
func Delta(added, removed int) string { return "+" + Number(added) + " -" + Number(removed) }

// Some joins the first few of names, and counts the rest.
func Some(names []string, most int) string {
	if len(names) <= most+1 {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:most], ", ") + " and " + Number(len(names)-most) + " more"
}

// Title returns the first line of a message.
func Title(message string) string {
	title, _, _ := strings.Cut(message, "\n")
	return title
}

package ref

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// A Moment is when a reference is read: now, which is the zero Moment, right after an
// operation, or at a time.
type Moment struct {
	IsOp bool
	Op   int
	Time time.Time

	text string // as it was typed
}

// AfterOp returns the moment right after an operation.
func AfterOp(number int) Moment {
	return Moment{IsOp: true, Op: number, text: fmt.Sprint("op:", number)}
}

// parseMoment returns now for a text that is neither an operation nor a date.
func parseMoment(text string) Moment {
	if number, isOp := ParseOp(text); isOp {
		return AfterOp(number)
	}
	if _, last, isDate := ParseDate(text); isDate {
		return Moment{Time: last, text: text}
	}
	return Moment{}
}

// IsNow reports whether m is neither an operation nor a time.
func (m Moment) IsNow() bool { return m.text == "" }

// IsDate reports whether m is a time.
func (m Moment) IsDate() bool { return !m.IsNow() && !m.IsOp }

// String spells a day as the second that it stands for.
func (m Moment) String() string {
	if m.IsDate() {
		return m.Time.Format(time.RFC3339)
	}
	return m.text
}

// ParseOp reads "op:12", which names an operation.
func ParseOp(text string) (number int, ok bool) {
	numeral, hasPrefix := strings.CutPrefix(text, "op:")
	number, err := strconv.Atoi(numeral)
	return number, hasPrefix && err == nil && only(numeral, digits)
}

// ParseDate reads a day in UTC, "yesterday" or a time in RFC 3339, and returns its first
// and last second.
func ParseDate(text string) (first, last time.Time, ok bool) {
	if text == "yesterday" {
		text = time.Now().UTC().AddDate(0, 0, -1).Format(time.DateOnly)
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day, day.Add(24*time.Hour - time.Second), true
	}
	t, err := time.Parse(time.RFC3339, text)
	return t.UTC(), t.UTC(), err == nil
}

package logs

import (
	"strconv"
	"strings"
)

// This file finds the status of an access line. A size or a duration may look like a status, and a
// request that is wrongly taken as refused would pass a gate. So every doubt gives no status.

// leadingStatus reads " 200 ", with or without quotes. Without the last space, the line may have
// been cut, or the number may be a size.
func leadingStatus(text string) (int, bool) {
	if len(text) >= len(` "200"`) && text[1] == '"' && text[5] == '"' {
		status := statusOf(text[2:5])
		return status, status != 0
	}
	if len(text) < len(" 200 ") || text[0] > ' ' || text[4] > ' ' || strings.HasPrefix(text, " - ") {
		return 0, strings.HasPrefix(text, " - ")
	}
	status, err := strconv.Atoi(text[1:4])
	return status, err == nil
}

// statusOf reads a status, or gives zero.
func statusOf(text string) int {
	if status, err := strconv.Atoi(text); err == nil && 100 <= status && status <= 999 {
		return status
	}
	return 0
}

// A statusColumn is what a log has shown of the number that follows its requests. Most formats have
// the status there, and some have a size.
type statusColumn struct {
	numbers, oddNumbers int // an odd number is one that no server sends as a status
	hasSuccess          bool
}

// believe takes note of the text after a request, whose leading status is given. It returns that
// status, or zero if the column may hold something else.
func (c *statusColumn) believe(status int, after string) int {
	if status == 0 {
		c.noteOtherWord(after)
		return 0
	}
	c.numbers++
	if !isUsualStatus(status) {
		c.oddNumbers++
	}
	c.hasSuccess = c.hasSuccess || status == 200 || status == 206 || status == 304

	if c.holdsSizes() || !c.hasSuccess && standsLikeSize(after) {
		return 0
	}
	return status
}

func (c *statusColumn) holdsSizes() bool {
	const toleratedPercent = 10
	return 100*c.oddNumbers > toleratedPercent*c.numbers
}

// standsLikeSize reports whether a text's leading number has no other number before the next quoted field,
// or is followed by what looks like a status and a size.
func standsLikeSize(text string) bool { return sizeFirst().MatchString(text) }

var sizeFirst = pattern(`^ \d+ (?:"|200 \d)`)

// noteOtherWord counts a number that does not have three digits.
func (c *statusColumn) noteOtherWord(after string) {
	word, _, _ := strings.Cut(strings.TrimLeft(after, " \t"), " ")
	if number, err := strconv.Atoi(word); err == nil && number > 0 && !isUsualStatus(number) {
		c.numbers++
		c.oddNumbers++
	}
}

// usualStatuses are the ranges of the standard statuses, and of those that nginx, IIS, load balancers and CDNs add.
var usualStatuses = [][2]int{
	{200, 208}, {300, 308}, {400, 431}, {100, 103}, {440, 451}, {460, 464}, {494, 511}, {520, 530}, {561, 562}, {598, 599},
}

func isUsualStatus(number int) bool {
	for _, usual := range usualStatuses {
		if usual[0] <= number && number <= usual[1] {
			return true
		}
	}
	return false
}

// surerStatus chooses between the numbers before and after a request, one of which may be a size
// or a duration. The number right after a time is the status. Otherwise the request counts as
// served if either number says so. Believed is the number after the request, or zero if that is in doubt.
func surerStatus(start string, after, believed int) int {
	start = strings.TrimRight(start, " ")
	at := strings.LastIndexByte(start, ' ')
	before := statusOf(start[at+1:])
	followsTime := strings.HasSuffix(strings.TrimRight(start[:at+1], " "), "]")
	isRefusedAfter := !Request{Status: after}.IsServed()
	if before != 0 && (followsTime || isRefusedAfter) {
		return before
	}
	return believed
}

// slashedTimers matches HAProxy's timers, as in "0/0/1/4/5".
var slashedTimers = pattern(` (?:[-+]?\d+/){4}[-+]?\d+ `)

// statusAfterTimers finds a status where load balancers put it: after "0/0/1/4/5" or "0.000 0.004 0.000".
func statusAfterTimers(start string) (int, bool) {
	timers := 0
	for word := range strings.FieldsSeq(start) {
		switch {
		case timers >= 3:
			return statusOf(word), true
		case strings.Trim(word, "0123456789+-./") != "":
			timers = 0
		case strings.Count(word, "/") >= 4:
			timers = 3
		case word == "-1" || strings.Count(word, ".") == 1:
			timers++
		default:
			timers = 0
		}
	}
	return 0, false
}

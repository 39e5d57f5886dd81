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
	_, err := strconv.Atoi(text[1:4])
	return statusOf(text[1:4]), err == nil
}

// statusOf reads a status, or gives zero.
func statusOf(text string) int {
	if status, err := strconv.Atoi(text); err == nil && 100 <= status && status <= 599 {
		return status
	}
	return 0
}

// believed returns the status of an access line, or zero for a refusal that is in doubt. After is the text
// that follows the request. A number that stands alone before a quoted field may be a size.
func believed(status int, line, after string) int {
	if (Request{Status: status}).IsServed() {
		return status
	}
	isAlone := strings.HasPrefix(after, " "+strconv.Itoa(status)+` "`)
	if isAlone || showsSuccess(line) {
		return 0
	}
	return status
}

// showsSuccess reports whether a line has the number 200, 206 or 304 outside quotes, or alone within them.
func showsSuccess(line string) bool {
	isSuccess := func(word string) bool { return word == "200" || word == "206" || word == "304" }
	for line != "" {
		bare, opened, _ := strings.Cut(line, `"`)
		for word := range strings.FieldsFuncSeq(bare, func(r rune) bool { return r == '=' || separatesFields(r) }) {
			if _, value, _ := strings.Cut(word, ":"); isSuccess(word) || isSuccess(value) { // as in status:200
				return true
			}
		}
		quoted, rest, isClosed := cutQuoted(opened)
		if isSuccess(quoted) {
			return true
		}
		if line = rest; !isClosed {
			line = opened
		}
	}
	return false
}

// surerStatus chooses between the numbers before and after a request, one of which may be a size
// or a duration. The number right after a time is the status. Otherwise the request counts as
// served if either number says so.
func surerStatus(start string, after int) int {
	start = strings.TrimRight(start, " ")
	at := strings.LastIndexByte(start, ' ')
	before := statusOf(start[at+1:])
	followsTime := strings.HasSuffix(strings.TrimRight(start[:at+1], " "), "]")
	isRefusedAfter := !Request{Status: after}.IsServed()
	if before != 0 && (followsTime || isRefusedAfter) {
		return before
	}
	return after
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

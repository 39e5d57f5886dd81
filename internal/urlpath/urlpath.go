// Package urlpath cleans the path of a request, and is the only place that does.
//
// A request has two readings. A matcher such as python-rhsm takes it as it is written, and only
// resolves its dots and slashes. A web server first decodes its percent escapes, and then picks a
// file. For /a/%2e%2e/b the first reading lies below /a, while the server sends the file /b.
package urlpath

import (
	"path"
	"strconv"
	"strings"
	"unicode"
)

// A Reading is a request in both its readings. Each is clean, as [Clean] makes it.
type Reading struct {
	Written string // with its escapes
	Served  string // as a web server reads it

	// IsSuspect says that servers disagree on the request, or that it may lead out of a directory.
	// It has a malformed escape, an escaped slash, or in any spelling a .. segment, a
	// backslash or a control character.
	IsSuspect bool
}

// Read returns both readings of a path without its query. The usual path costs no allocation.
func Read(request string) Reading {
	if isPlain(request) {
		return Reading{Written: request, Served: request}
	}
	decoded, isWellFormed := Decode(request)
	hasEscapedSlash := strings.Count(decoded, "/") != strings.Count(request, "/")
	segments := "/" + decoded + "/"
	hasDots := strings.Contains(segments, "/../")
	hasOddByte := strings.ContainsFunc(decoded, func(r rune) bool { return r == '\\' || unicode.IsControl(r) })
	return Reading{
		Written:   Clean(request),
		Served:    Clean(decoded),
		IsSuspect: !isWellFormed || hasEscapedSlash || hasDots || hasOddByte,
	}
}

// Clean returns a request with one leading slash, and without dot segments, doubled slashes or a
// trailing slash. It decodes nothing. A request that is clean already costs no allocation.
func Clean(request string) string {
	if isPlain(request) {
		return request
	}
	if !strings.HasPrefix(request, "/") {
		request = "/" + request
	}
	return path.Clean(request) // which allocates only if it changes something
}

// Decode undoes the percent escapes of a text, once. It leaves a malformed escape as it is, as Python does.
func Decode(text string) (_ string, isWellFormed bool) {
	if !strings.Contains(text, "%") {
		return text, true
	}
	var decoded strings.Builder
	decoded.Grow(len(text))
	isWellFormed = true
	for {
		plain, rest, hasEscape := strings.Cut(text, "%")
		decoded.WriteString(plain)
		if !hasEscape {
			return decoded.String(), isWellFormed
		}
		digits := rest[:min(2, len(rest))]
		b, err := strconv.ParseUint(digits, 16, 8)
		if err != nil || len(digits) < 2 {
			b, digits, isWellFormed = '%', "", false
		}
		decoded.WriteByte(byte(b))
		text = rest[len(digits):]
	}
}

// Classes of bytes, for isPlain.
const (
	slash      = 1 << 0
	slashOrDot = slash << 1 // which may not follow a slash
	unusual    = 1 << 7
)

var byteClasses = func() (classes [256]uint8) {
	for b := range classes {
		if b < ' ' || b > '~' || b == '%' || b == '\\' {
			classes[b] = unusual
		}
	}
	classes['/'] = slash | slashOrDot
	classes['.'] = slashOrDot
	return classes
}()

// isPlain recognises most requests whose two readings are the request itself. It judges each byte
// with the byte before it, and without a branch, since a log has millions of requests.
func isPlain(request string) bool {
	if len(request) < 2 || request[0] != '/' || request[len(request)-1] == '/' {
		return false
	}
	var bad, previous uint8
	for i := range len(request) {
		class := byteClasses[request[i]]
		afterSlash := (previous & slash) << 1
		bad |= class & (afterSlash | unusual)
		previous = class
	}
	return bad == 0
}

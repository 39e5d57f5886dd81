package pattern

import "strings"

// Prefixes are the patterns that a server puts before the paths that it serves. The nil Pattern
// stands for no prefix. Without any pattern, a server has no prefix either.
type Prefixes []Pattern

// Cut takes the longest prefix that fits off a clean request. If none fits, it returns the whole
// request and false.
func (all Prefixes) Cut(request string) (rest string, isInside bool) {
	rest, isInside = request, len(all) == 0
	for _, p := range all {
		if shorter, fits := p.cut(request); fits && len(shorter) <= len(rest) {
			rest, isInside = shorter, true
		}
	}
	return rest, isInside
}

// cut reports whether a request lies below p, and returns what follows p.
func (p Pattern) cut(request string) (rest string, fits bool) {
	rest = request
	for depth := range p {
		end := strings.IndexByte(rest[1:], '/') + 1
		if end == 0 || !p.Admits(depth, rest[1:end]) {
			return "", false
		}
		rest = rest[end:]
	}
	return rest, true
}

// String lists the prefixes, as in "/a or /b".
func (all Prefixes) String() string { return strings.Join(Strings(all), " or ") }

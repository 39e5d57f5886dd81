package traffic

import (
	"encoding/hex"
	"path"
	"strings"

	"example.com/registry/pathset"
)

// RuleNames are the values of check --rules, the default first.
var RuleNames = []string{"rhsm", "pulpcore"}

// Rules say how a server takes a request. The zero Rules are python-rhsm's.
type Rules struct {
	Pulpcore  bool
	NoListing bool
	Prefix    string // that the server takes off each request first, or ""
}

// Cut takes the prefix off a request, and reports whether that lies below it.
func (r Rules) Cut(request string) (string, bool) {
	if r.Prefix == "" {
		return request, true
	}
	rest, isInside := strings.CutPrefix(r.clean(request), r.Prefix)
	return rest, isInside && strings.HasPrefix(rest, "/")
}

// Match says whether some paths grant a request whose prefix is off.
func (r Rules) Match(paths *pathset.Set, request string) (pathset.Grant, bool) {
	return paths.Match(r.Asked(request), r.listing())
}

// Allows is like Match, and faster.
func (r Rules) Allows(paths *pathset.Set, request string) bool {
	return paths.Allows(r.Asked(request), r.listing())
}

// BetterPrefix returns the prefix under which some paths would allow a request, or "".
func (r Rules) BetterPrefix(paths *pathset.Set, request string) string {
	asked := r.Asked(request)
	for at := 1; at < len(asked); at++ {
		if asked[at] == '/' && paths.Allows(asked[at:], pathset.NoListing) {
			return r.Prefix + asked[:at]
		}
	}
	return ""
}

func (r Rules) listing() pathset.Rules {
	if r.Pulpcore || r.NoListing {
		return pathset.NoListing
	}
	return pathset.Listing
}

// clean resolves the dots and slashes of a request, if the server does.
func (r Rules) clean(request string) string {
	if r.Pulpcore {
		return "/" + strings.TrimLeft(request, "/")
	}
	return resolved(request)
}

// Asked returns a request as it is matched.
func (r Rules) Asked(request string) string {
	if r.Pulpcore {
		request = asPulpcoreSees(request)
	}
	return resolved(request)
}

// resolved returns a request without dot segments and extra slashes. The usual one has none,
// and is spared the slower path.Clean.
func resolved(request string) string {
	isClean := strings.HasPrefix(request, "/") && !strings.HasSuffix(request, "/")
	var pair uint16 // of the last two bytes
	for i := range len(request) {
		pair = pair<<8 | uint16(request[i])
		if pair == '/'<<8|'/' || pair == '/'<<8|'.' {
			isClean = false
		}
	}
	if isClean {
		return request
	}
	return path.Clean("/" + request)
}

// asPulpcoreSees decodes a request's percent escapes. Pulpcore leaves dot segments
// unresolved, so each becomes a word that, like them, only a wildcard matches.
func asPulpcoreSees(request string) string {
	words := strings.Split(percentDecode(request), "/")
	for i, word := range words {
		if word == "." || word == ".." {
			words[i] = "$"
		}
	}
	return strings.Join(words, "/")
}

// percentDecode leaves a malformed escape as it is, as Python does.
func percentDecode(text string) string {
	var decoded []byte
	for i := 0; i < len(text); i++ {
		if text[i] == '%' && i+2 < len(text) {
			if b, err := hex.DecodeString(text[i+1 : i+3]); err == nil {
				decoded = append(decoded, b...)
				i += 2
				continue
			}
		}
		decoded = append(decoded, text[i])
	}
	return string(decoded)
}

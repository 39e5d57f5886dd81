package traffic

import (
	"strings"

	"example.com/registry/internal/access"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/urlpath"
	"example.com/registry/pathset"
)

// RuleNames are the values of check --rules, the default first.
var RuleNames = []string{"rhsm", "pulpcore", "guard"}

// Rules say how a server takes a request. The zero Rules are python-rhsm's.
type Rules struct {
	Pulpcore  bool
	Guard     bool
	NoListing bool
	IsOnDisk  bool             // the requests are spelled as the directories are, so no server reads them otherwise
	Prefixes  pattern.Prefixes // of which the server takes one off each request
}

// A Request is a request without its prefix, in both its readings; see package urlpath.
type Request struct {
	Prefix string // that was taken off
	Path   string // as the rules take it

	// Served is the request as a web server reads it, and Original is the request as it was
	// written. Both are "" if a server reads just what the rules match.
	Served, Original string

	Target string // what the guard is asked, under its rules
	IsBad  bool   // the guard refuses the target for its spelling
}

// Read takes the prefix off a request, and reports whether the request lies below a prefix.
func (r Rules) Read(original string) (_ Request, isInside bool) {
	if r.Guard {
		return r.readAsGuard(original)
	}
	reading := urlpath.Read(original)
	whole := reading.Written
	if r.Pulpcore { // which resolves no dots
		whole = "/" + strings.TrimLeft(original, "/")
	}
	path, isInside := r.Prefixes.Cut(whole)
	request := Request{Prefix: whole[:len(whole)-len(path)], Path: path}
	if whole == reading.Served {
		return request, isInside
	}

	served, isServedInside := r.Prefixes.Cut(reading.Served)
	switch {
	case !isInside:
		return Request{Prefix: reading.Served[:len(reading.Served)-len(served)], Path: served}, isServedInside
	case !isServedInside:
		served = "/" // which nothing grants
	}
	if served != r.Asked(path) {
		request.Served, request.Original = served, original
	}
	return request, true
}

// readAsGuard has only one reading of a target. A bad request counts as inside, since the guard
// refuses it before it looks for a prefix.
func (r Rules) readAsGuard(target string) (_ Request, isInside bool) {
	path, refusal := access.Rules{Prefixes: r.Prefixes}.Path(target)
	reading := urlpath.Read(target[:strings.IndexAny(target+"?", "?#")])
	if refusal != "" {
		isBad := refusal == access.BadRequest
		return Request{Path: reading.Written, Target: target, IsBad: isBad}, isBad
	}
	return Request{Prefix: strings.TrimSuffix(reading.Served, path), Path: path, Target: target}, true
}

// Match says whether some paths grant a request whose prefix is off.
func (r Rules) Match(paths *pathset.Set, request string) (pathset.Grant, bool) {
	return paths.Match(r.Asked(request), r.Listing())
}

// Allows is like Match, and faster.
func (r Rules) Allows(paths *pathset.Set, request string) bool {
	if r.Pulpcore {
		request = asPulpcoreSees(request)
	}
	return paths.Allows(request, r.Listing())
}

// Serves reports whether some paths allow a request both as the rules take it and as a web server reads it.
func (r Rules) Serves(paths *pathset.Set, request Request) bool {
	isReadAlike := request.Served == "" || r.IsOnDisk
	return r.Allows(paths, request.Path) && (isReadAlike || paths.Allows(request.Served, r.Listing()))
}

// Misleads reports whether a server would read a request differently in a way that matters. That is so if
// the server's reading lies in another repository, or if the paths give it another verdict. An escape in a
// package's name does neither.
func (r Rules) Misleads(paths *pathset.Set, request Request) bool {
	if request.Served == "" {
		return false
	}
	isElsewhere := RepositoryOf(request.Served) != RepositoryOf(r.Asked(request.Path))
	return isElsewhere || paths.Allows(request.Served, r.Listing()) != r.Allows(paths, request.Path)
}

// BetterPrefix returns the longer prefix under which some paths would allow a request, or "".
func (r Rules) BetterPrefix(paths *pathset.Set, request Request) string {
	asked := r.Asked(request.Path)
	for at := 1; at < len(asked); at++ {
		if asked[at] == '/' && paths.Allows(asked[at:], pathset.NoListing) {
			return request.Prefix + asked[:at]
		}
	}
	return ""
}

// Listing says whether the server has python-rhsm's rule for listing files.
func (r Rules) Listing() pathset.Rules {
	if r.Pulpcore || r.Guard || r.NoListing {
		return pathset.NoListing
	}
	return pathset.Listing
}

// Asked returns a request as it is matched.
func (r Rules) Asked(request string) string {
	if r.Pulpcore {
		request = asPulpcoreSees(request)
	}
	return urlpath.Clean(request)
}

// asPulpcoreSees decodes a request's percent escapes. Pulpcore leaves dot segments
// unresolved, so each becomes a word that, like them, only a wildcard matches.
func asPulpcoreSees(request string) string {
	decoded, _ := urlpath.Decode(request)
	if !strings.Contains("/"+decoded, "/.") {
		return decoded
	}
	words := strings.Split(decoded, "/")
	for i, word := range words {
		if word == "." || word == ".." {
			words[i] = "$"
		}
	}
	return strings.Join(words, "/")
}

package source

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"example.com/registry/internal/hint"
)

// CutURL returns the path of a URL, without decoding it, or else text itself.
func CutURL(text string) (path string, isURL bool, err error) {
	if strings.HasPrefix(text, "file:/") && !strings.HasPrefix(text, "file://") {
		text = "file://" + text[len("file:"):]
	}
	scheme, rest, found := strings.Cut(text, "://")
	isNotInSchemes := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '+' }
	if !found || scheme == "" || strings.ContainsFunc(scheme, isNotInSchemes) {
		return text, false, nil
	}
	end := strings.IndexAny(rest+"/", "/?#")
	authority, path := rest[:end], rest[end:]
	passwordMayGoOn := strings.Contains(authority, ":") && !strings.Contains(authority, "@")
	if passwordMayGoOn && strings.Contains(path, "@") {
		return "", true, hint.New("the URL's credentials cannot be told from its path",
			"remove them, or percent-encode them")
	}
	return path[:strings.IndexAny(path+"?", "?#")], true, nil
}

// hostFirst matches a domain name, an IPv4 address or a name with a port, and the slash after it.
var hostFirst = regexp.MustCompile(`^(localhost|([\w-]+\.)+[a-zA-Z]{2,}|\d+(\.\d+){3}|[\w.-]+:\d+)/`)

// StartsWithHost reports whether text is like a URL without its scheme, as an image's name is.
func StartsWithHost(text string) bool {
	head, _, _ := strings.Cut(text, "/")
	return (head == "localhost" || strings.ContainsAny(head, ".:")) && hostFirst.MatchString(text)
}

// WithoutQuery returns a request without what follows a question mark, which may hold a token.
func WithoutQuery(request string) string {
	path, _, _ := strings.Cut(request, "?")
	return path
}

// NamesFile reports whether a path ends in one of the usual files of a repository.
func NamesFile(path string) bool {
	return strings.HasSuffix(path, "/repomd.xml") || strings.HasSuffix(path, ".rpm")
}

// encode applies --url-encode, if that was given.
func (o Options) encode(path string) string {
	if o.URLEncode {
		return URLEncode(path)
	}
	return path
}

// URLEncode encodes each segment as Candlepin does: like Java's URLEncoder, but
// keeping "$".
func URLEncode(path string) string {
	var out []byte
	for _, b := range []byte(path) {
		switch {
		case byteClasses[b] != unusual || b == '*':
			out = append(out, b)
		case b == ' ':
			out = append(out, '+')
		default:
			out = fmt.Appendf(out, "%%%02X", b)
		}
	}
	return string(out)
}

// URLEncodeOnce is like URLEncode, but leaves a path alone if it could be a result of that.
func URLEncodeOnce(path string) string {
	if decoded, err := url.QueryUnescape(path); err == nil && URLEncode(decoded) == path {
		return path
	}
	return URLEncode(path)
}

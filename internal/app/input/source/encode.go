package source

import (
	"fmt"
	"net/url"
)

// urlEncode encodes each segment as Candlepin does: like Java's URLEncoder, but
// keeping "$".
func urlEncode(path string) string {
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

// URLEncodeOnce is like urlEncode, but leaves a path alone if it could be a result of that.
func URLEncodeOnce(path string) string {
	if decoded, err := url.QueryUnescape(path); err == nil && urlEncode(decoded) == path {
		return path
	}
	return urlEncode(path)
}

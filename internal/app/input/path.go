package input

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// add cleans and keeps one path or URL, found at a line.
func (f *file) add(line int, text string) error {
	if isPlain(text) {
		return f.keep(line, text)
	}
	path, isURL, err := CutURL(text)
	switch {
	case err != nil:
		return f.errorAt(line, err)
	case isURL:
		f.remark(line, "kept only the path of a URL")
	case text == "":
		return f.errorAt(line, hint.New("the path is empty", "write one such as /content/dist/os"))
	case text[0] != '/':
		f.remark(line, "added a missing leading slash")
	}
	if path = Clean(path); f.URLEncode {
		path = urlEncode(path)
	}
	if err = pathset.Check(path); err == nil && strings.ContainsRune(path, utf8.RuneError) {
		err = hint.New("it holds U+FFFD, the sign of text that was decoded wrongly", "go back to the original, and save it as UTF-8")
	}
	if err != nil {
		return f.errorAt(line, fmt.Errorf("%.100q: %w", path, err))
	}
	return f.keep(line, path)
}

// keep counts repeats too, so that the limit holds before the paths are sorted.
func (f *file) keep(line int, path string) error {
	if len(f.paths) == pathset.MaxPaths {
		return f.errorAt(line, pathset.ErrTooManyPaths)
	}
	f.paths = append(f.paths, path)
	return nil
}

// Classes of the bytes that real paths are made of.
const (
	slash      = 1 << 0
	slashOrDot = slash << 1 // may not follow a slash
	unusual    = 1 << 7
)

var byteClasses = func() (classes [256]uint8) {
	for b := range classes {
		if !strings.ContainsRune("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789$-_", rune(b)) {
			classes[b] = unusual
		}
	}
	classes['/'], classes['.'] = slash|slashOrDot, slashOrDot
	return classes
}()

// isPlain quickly recognises most texts that are valid paths as they stand, and
// that no option changes. Its loop has no branch.
func isPlain(text string) bool {
	if len(text) < 2 || len(text) > 2*pathset.MaxSegments || text[0] != '/' || text[len(text)-1] == '/' {
		return false
	}
	var bad, previous uint8
	for i := range len(text) {
		class := byteClasses[text[i]]
		bad |= class & (previous&slash<<1 | unusual)
		previous = class
	}
	return bad == 0
}

// Clean gives path one leading slash, and no doubled or trailing one.
func Clean(path string) string {
	if len(path) > 2*pathset.MaxPathBytes {
		return path // too long to pass, so not worth the memory
	}
	return "/" + strings.Join(strings.FieldsFunc(path, func(r rune) bool { return r == '/' }), "/")
}

// CutURL returns the path of a URL, without decoding it, or else text itself.
func CutURL(text string) (path string, isURL bool, err error) {
	scheme, rest, ok := strings.Cut(text, "://")
	if !ok || scheme == "" || strings.ContainsFunc(scheme, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '+' }) {
		return text, false, nil
	}
	end := strings.IndexAny(rest+"/", "/?#")
	authority, path := rest[:end], rest[end:]
	if strings.Contains(authority, ":") && !strings.Contains(authority, "@") && strings.Contains(path, "@") {
		return "", true, hint.New("the URL's credentials cannot be told from its path", "remove them, or percent-encode them")
	}
	return path[:strings.IndexAny(path+"?", "?#")], true, nil
}

// isRooted reports whether text is beyond doubt meant as a path or a URL.
func isRooted(text string) bool {
	_, isURL, _ := CutURL(text)
	return isURL || strings.HasPrefix(text, "/")
}

// looksLikePath also admits a path that lacks its leading slash, but not a word,
// a phrase, a date or a setting.
func looksLikePath(text string) bool {
	head, _, ok := strings.Cut(text, "/")
	first, _ := utf8.DecodeRuneInString(text)
	return isRooted(text) || ok && !strings.ContainsFunc(text, unicode.IsSpace) && !strings.ContainsAny(head, ":=") &&
		(unicode.IsLetter(first) || unicode.IsDigit(first) || strings.ContainsRune("$._", first)) &&
		strings.Trim(text, "0123456789/") != "" && !strings.EqualFold(text, "n/a")
}

func errNoPath(text string) error {
	return hint.Add(fmt.Errorf("%.60q is not a path", text), "start a path with a slash, or a comment with #")
}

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

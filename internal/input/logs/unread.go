package logs

import (
	"iter"
	"strings"
	"unicode"

	"example.com/registry/internal/input/source"
)

// slashEscapes undoes the ways in which logs escape a slash.
var slashEscapes = strings.NewReplacer(`\/`, "/", `\u002f`, "/", `\u002F`, "/", "%2F", "/", "%2f", "/")

func separatesFields(r rune) bool {
	return r == ' ' || unicode.IsControl(r) || strings.ContainsRune("\"'`,;|<>[]{}\\", r)
}

// pathsIn yields a request for each word of a line that may be a path or a URL. It is for a line whose
// format is not known, so the requests have no status.
func pathsIn(line string) iter.Seq[Request] {
	return func(yield func(Request) bool) {
		for word := range strings.FieldsFuncSeq(slashEscapes.Replace(unescape(line)), separatesFields) {
			start, _, hasSlash := strings.Cut(word, "/")
			if !hasSlash {
				continue
			}
			word = strings.TrimRight(word[strings.LastIndexAny(start, "=(")+1:], ":)") // as in path=/a/b
			if source.FormOf(word) != source.URL && !source.StartsWithHost(word) {
				start, rest, _ := strings.Cut(word, "/")
				start = start[strings.LastIndexByte(start, ':')+1:] // as in path:/a/b
				word = "/" + strings.TrimPrefix(start+"/"+rest, "/")
			}
			if r, k := (Request{}).withTarget(word); k == request && !yield(r) {
				return
			}
		}
	}
}

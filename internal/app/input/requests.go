package input

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/registry/internal/base/hint"
)

// A Request is a path that someone asks for. Unlike the paths of a set, requests
// keep their order, their repeats and their dot segments.
type Request struct {
	Path string
	// Doubt, if not nil, says why it may be no request at all. It must then not be
	// called denied.
	Doubt error
}

// Requests reads an argument: a path or a URL, or for "-" one a line from standard input.
func (o Options) Requests(arg string) (requests []Request, _ error) {
	if arg != "-" {
		r, err := o.open(fmt.Sprintf("the request %.100q", arg)).request(0, trim(arg), true)
		return []Request{r}, err
	}
	f := o.open("-")
	text, err := f.text("-")
	if err != nil {
		return nil, f.locate(err)
	}
	for number, line := range lines(text) {
		line = trim(line)
		if line == "" || line[0] == '#' {
			f.passOver(number, "a comment", line)
			continue
		}
		r, err := f.request(number, unquote(line), unquote(line) != line)
		if err != nil {
			return nil, err
		}
		requests = append(requests, r)
	}
	if requests == nil {
		return nil, f.errorAt(0, hint.New("no requests found", "give one path or URL a line"))
	}
	f.giveRemarks()
	return requests, nil
}

func (f *file) request(line int, text string, quoted bool) (Request, error) {
	path, _, err := cutURL(text)
	if err != nil {
		return Request{}, f.errorAt(line, err)
	}
	noRequest := func() error {
		return f.errorAt(line, hint.New("this is not one request",
			"give a path or a URL and nothing else, in double quotes if it holds a space; - reads standard input"))
	}
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == '|' })
	if len(words) > 1 && slices.ContainsFunc(words[1:], isRooted) && (line == 0 || !quoted) {
		return Request{}, noRequest()
	}
	r := Request{Path: path}
	if !looksLikePath(text) || !quoted && strings.ContainsFunc(text, unicode.IsSpace) {
		r.Doubt = noRequest()
	}
	return r, nil
}

package input

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/registry/internal/app/input/source"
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
func Requests(o Options, arg string) (requests []Request, _ error) {
	if arg != "-" {
		r, err := request(o.Open(fmt.Sprintf("the request %.100q", arg)), 0, source.Trim(arg), true)
		return []Request{r}, err
	}
	f := o.Open("-")
	text, err := f.ReadText("-")
	if err != nil {
		return nil, f.Locate(err)
	}
	for number, line := range source.Lines(text) {
		line = source.Trim(line)
		if line == "" || line[0] == '#' {
			f.PassOver(number, "a comment", line)
			continue
		}
		r, err := request(f, number, source.Unquote(line), source.Unquote(line) != line)
		if err != nil {
			return nil, err
		}
		requests = append(requests, r)
	}
	if requests == nil {
		return nil, f.ErrorAt(0, hint.New("no requests found", "give one path or URL a line"))
	}
	f.GiveRemarks()
	return requests, nil
}

func request(f *source.File, line int, text string, quoted bool) (Request, error) {
	path, _, err := source.CutURL(text)
	if err != nil {
		return Request{}, f.ErrorAt(line, err)
	}
	noRequest := func() error {
		return f.ErrorAt(line, hint.New("this is not one request",
			"give a path or a URL and nothing else, in double quotes if it holds a space; - reads standard input"))
	}
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == '|' })
	if len(words) > 1 && slices.ContainsFunc(words[1:], source.IsRooted) && (line == 0 || !quoted) {
		return Request{}, noRequest()
	}
	r := Request{Path: path}
	if !source.LooksLikePath(text) || !quoted && strings.ContainsFunc(text, unicode.IsSpace) {
		r.Doubt = noRequest()
	}
	return r, nil
}

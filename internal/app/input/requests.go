package input

import (
	"io"

	"example.com/registry/internal/base/hint"
)

// Requests reads one request a line from standard input, given as in. Unlike
// paths, requests keep their order, their repeats and their dot segments.
func Requests(in io.Reader, note func(string)) (requests []string, err error) {
	f := &file{Options: Options{Note: note}, name: "standard input", budget: new(budget)}
	text, err := f.budget.readAll(in)
	if err == nil {
		text, err = f.decodeText(text)
	}
	if err == nil && hasKey(text) {
		err = errOnlyKey
	}
	if err != nil {
		return nil, f.locate(err)
	}
	for number, line := range lines(text) {
		if line = trim(line); line != "" && line[0] != '#' {
			request, _, err := CutURL(unquote(line))
			if err != nil {
				return nil, f.errorAt(number, err)
			}
			requests = append(requests, request)
		}
	}
	if requests == nil {
		return nil, f.errorAt(0, hint.New("no requests found", "give one path or URL a line"))
	}
	return requests, nil
}

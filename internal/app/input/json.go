package input

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/registry/internal/base/hint"
)

const maxJSONDepth = 100

// A jsonReader walks a document token by token, so that it knows each path's
// line and never holds the rest.
type jsonReader struct {
	*file
	*json.Decoder
	text          string
	line, counted int // the line at offset counted

	results, subtotal int64 // of a page of Katello's results
}

// A place is where a value stands: under which key, in an object under which
// key. An array's elements stand where the array does.
type place struct {
	key, parent string // simplified
	depth       int    // in objects
	inArray     bool
}

// holdsPath reports whether a string in this place is a content path.
func (p place) holdsPath() bool {
	return p.inArray && (p.depth == 0 || p.depth == 1 && p.key == "paths") ||
		p.key == "contenturl" || p.key == "path" && (p.parent == "content" || p.depth == 1)
}

func (f *file) readJSON(text string) error {
	r := &jsonReader{file: f, Decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	r.UseNumber()
	for trim(text[r.InputOffset():]) != "" { // several documents make their union
		if err := r.value(place{}, 0); err != nil {
			return err
		}
	}
	if r.results > 0 && r.subtotal > r.results {
		f.note("this is one page, with %d of %d results", r.results, r.subtotal)
	}
	return nil
}

func (r *jsonReader) here() int {
	offset := int(r.InputOffset())
	r.line, r.counted = r.line+strings.Count(r.text[r.counted:offset], "\n"), offset
	return r.line
}

func (r *jsonReader) next() (json.Token, error) {
	token, err := r.Token()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it is cut short")
	}
	if err != nil {
		return nil, r.errorAt(r.here(), hint.Add(fmt.Errorf("invalid JSON at offset %d: %w", r.InputOffset(), err),
			"JSON allows no comments, trailing commas or single quotes; check the file with jq"))
	}
	return token, nil
}

func (r *jsonReader) value(at place, nesting int) error {
	token, err := r.next()
	if err != nil {
		return err
	}
	if open, ok := token.(json.Delim); ok {
		return r.members(open, at, nesting+1)
	}
	if n, ok := token.(json.Number); ok && at.depth == 1 && at.key == "subtotal" {
		r.subtotal, _ = n.Int64() // it only serves a note
	}
	switch text, isString := token.(string); {
	case !at.holdsPath():
	case !at.inArray && (token == nil || isString && trim(text) == ""):
		r.remark(r.here(), "skipped content that has no path")
	case !isString:
		return r.errorAt(r.here(), hint.Add(fmt.Errorf("%v at offset %d is not a path", token, r.InputOffset()), "write each path as a string"))
	case hasKey(text):
		return r.errorAt(r.here(), errOnlyKey)
	case at.inArray && !looksLikePath(trim(text)):
		return r.errorAt(r.here(), hint.Add(errNoPath(text), "start each path with a slash"))
	default:
		return r.add(r.here(), trim(text))
	}
	return nil
}

// members reads the rest of an array or an object.
func (r *jsonReader) members(open json.Delim, at place, nesting int) error {
	if nesting > maxJSONDepth {
		return r.errorAt(r.here(), fmt.Errorf("the JSON is nested more than %d deep", maxJSONDepth))
	}
	seen := map[string]bool{}
	for r.More() {
		inner := at
		if inner.inArray = open == '['; open == '{' {
			token, err := r.next()
			if err != nil {
				return err
			}
			key, _ := token.(string)
			inner = place{key: simplify(key), parent: at.key, depth: at.depth + 1}
			if seen[key] && (inner.holdsPath() || key == "paths") {
				return r.errorAt(r.here(), hint.Add(fmt.Errorf("the key %q occurs twice in one object", key), "keep one"))
			}
			seen[key] = true
		} else if at.depth == 1 && at.key == "results" {
			r.results++
		}
		if err := r.value(inner, nesting); err != nil {
			return err
		}
	}
	_, err := r.next()
	return err
}

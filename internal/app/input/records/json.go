package records

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

const maxJSONDepth = 100

// A jsonReader turns each object into a record. It goes token by token, so that
// it knows each value's line.
type jsonReader struct {
	*records
	decoder       *json.Decoder
	source        string
	line, counted int               // the line at offset counted
	keys          map[string]string // simplified

	results, subtotal int64 // of a page of Katello's results
}

// A place is where a value stands: in which record and under which key, in an
// object under which key. An array's elements stand where the array does.
type place struct {
	record      *record
	name        string
	key, parent string // simplified
	depth       int    // in objects
	inArray     bool
}

// isCertain reports whether this is where a known document has its paths.
func (p place) isCertain() bool {
	switch {
	case p.depth == 0:
		return p.inArray
	case p.key == "paths":
		return p.inArray && p.depth == 1
	case p.key == "path":
		return p.parent == "content" || p.depth == 1
	}
	return p.key == "contenturl"
}

// isAside reports whether a key leads to an object that is about something other
// than content. Keys may be repositories' names, so only exact ones count.
func isAside(key string) bool {
	return slices.Contains([]string{"gpg", "gpgkey", "key", "mirror", "mirrorlist", "metalink", "metadata", "link"},
		strings.TrimSuffix(key, "s"))
}

// ReadJSON adds the paths of JSON documents to f. UsuallyEnabled is for records that do not say.
func ReadJSON(f *source.File, text string, usuallyEnabled bool) error {
	r := &jsonReader{
		records: newRecords(f, "field"),
		decoder: json.NewDecoder(strings.NewReader(text)),
		source:  text,
		line:    1,
		keys:    map[string]string{},
	}
	r.usuallyEnabled = usuallyEnabled
	r.decoder.UseNumber()
	for source.Trim(text[r.decoder.InputOffset():]) != "" { // several documents make their union
		if err := r.value(place{record: r.newRecord(nil), name: "the list"}, 0); err != nil {
			return err
		}
	}
	if r.results > 0 && r.subtotal > r.results {
		f.Notef("this is one page, with %d of %d results", r.results, r.subtotal)
	}
	if r.has("blob_sha256") && r.Column == "" {
		return r.readOurOwn()
	}
	return r.read()
}

func (r *jsonReader) has(name string) bool { return r.index[fieldKey{name: name}] != nil }

// readOurOwn reads an export exactly as it was written, and refuses other reports.
func (r *jsonReader) readOurOwn() error {
	if !r.has("blob") {
		return source.Pathless(hint.New("this is a report from registry, and no set of paths",
			"write a set with 'registry export REF --format json'"))
	}
	r.Exact = true
	if err := r.choose(); err != nil {
		return err
	}
	return r.take()
}

func (r *jsonReader) here() int {
	offset := int(r.decoder.InputOffset())
	r.line += strings.Count(r.source[r.counted:offset], "\n")
	r.counted = offset
	return r.line
}

func (r *jsonReader) next() (json.Token, error) {
	token, err := r.decoder.Token()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it is cut short")
	}
	if err != nil {
		err = fmt.Errorf("invalid JSON at offset %d: %w", r.decoder.InputOffset(), err)
		return nil, r.ErrorAt(r.here(),
			hint.Add(err, "JSON allows no comments, trailing commas or single quotes; check the file with jq"))
	}
	return token, nil
}

func (r *jsonReader) value(at place, nesting int) error {
	token, err := r.next()
	if err != nil {
		return err
	}
	if nesting > maxJSONDepth {
		return r.ErrorAt(r.here(), fmt.Errorf("the JSON is nested more than %d deep", maxJSONDepth))
	}
	switch token {
	case json.Delim('['):
		err = r.elements(at, nesting)
	case json.Delim('{'):
		err = r.members(at, nesting)
	default:
		return r.scalar(at, token)
	}
	if err == nil {
		_, err = r.next() // the closing bracket
	}
	return err
}

func (r *jsonReader) scalar(at place, token json.Token) error {
	text, isString := token.(string)
	if !isString && token != nil {
		text = fmt.Sprint(token)
	}
	if at.depth == 1 && at.key == "subtotal" {
		r.subtotal, _ = strconv.ParseInt(text, 10, 64) // it only serves a note
	}
	certain := at.isCertain()
	switch {
	case source.HasKey(text) && certain:
		return r.ErrorAt(r.here(), source.ErrOnlyKey)
	case source.HasKey(text):
		return nil
	case certain && !isString && (token != nil || at.inArray):
		err := fmt.Errorf("%v at offset %d is not a path", token, r.decoder.InputOffset())
		return r.ErrorAt(r.here(), hint.Add(err, "write each path as a string"))
	case certain && at.inArray && !source.LooksLikePath(source.Trim(text)):
		return r.ErrorAt(r.here(), hint.Add(source.ErrNoPath(text), "start each path with a slash"))
	}
	at.record.add(r.field(fieldKey{at.name, certain, isAside(at.parent)}), r.here(), text)
	return nil
}

func (r *jsonReader) elements(at place, nesting int) error {
	at.inArray = true
	for r.decoder.More() {
		if at.depth == 1 && at.key == "results" {
			r.results++
		}
		if err := r.value(at, nesting+1); err != nil {
			return err
		}
	}
	return nil
}

func (r *jsonReader) members(at place, nesting int) error {
	object := r.newRecord(at.record)
	var pathKeys []string
	for r.decoder.More() {
		token, err := r.next()
		if err != nil {
			return err
		}
		name, _ := token.(string)
		r.PassOver(r.here(), "a key", name)
		inner := place{record: object, name: name, key: r.simplify(name), parent: at.key, depth: at.depth + 1}
		if source.NamesContent(inner.key) || namesURL(inner.key) {
			if slices.Contains(pathKeys, name) {
				return r.ErrorAt(r.here(), hint.Add(fmt.Errorf("the key %q occurs twice in one object", name), "keep one"))
			}
			pathKeys = append(pathKeys, name)
		}
		if err := r.value(inner, nesting+1); err != nil {
			return err
		}
	}
	if at.key == "attributes" && object.first("name") == "arch" {
		at.record.add(r.field(fieldKey{name: productArch}), r.here(), object.first("value"))
	}
	return nil
}

func (r *jsonReader) simplify(name string) string {
	key, known := r.keys[name]
	if !known {
		key = source.Simplify(name)
		r.keys[name] = key
	}
	return key
}

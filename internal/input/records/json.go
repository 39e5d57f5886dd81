package records

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// ReadJSON adds the paths of JSON documents to f. UsuallyEnabled is for records that do not say.
func ReadJSON(f *source.File, text string, usuallyEnabled bool) error {
	if err := CheckJSONSize(text); err != nil {
		return err
	}
	t := &jsonTokens{file: f, decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	t.decoder.UseNumber()
	r := newDocumentReader(f, t)
	r.usuallyEnabled = usuallyEnabled
	for source.Trim(text[t.decoder.InputOffset():]) != "" {
		if len(r.rows) > maxJSONValues {
			return errTooManyValues
		}
		if err := r.readDocument(); err != nil {
			return err
		}
	}
	return r.finish()
}

// These bound what is held until the field of the paths is chosen. Paths have their own limit.
const (
	maxJSONValues  = 4_000_000
	maxJSONObjects = 2_000_000
)

var errTooManyValues = hint.New("the JSON is past the limit of 2,000,000 objects, or 4,000,000 values besides paths",
	adviceOnLargeJSON)

// CheckJSONSize refuses a text with more values than may be held in memory.
func CheckJSONSize(text string) error {
	if values, objects := countValues(text); values > maxJSONValues || objects > maxJSONObjects {
		return errTooManyValues
	}
	return nil
}

// countValues counts the values of a text, except for the strings that start with a slash. It is much quicker
// than decoding, since a value in an array or an object follows a comma or a bracket.
func countValues(text string) (values, objects int) {
	isInString := false
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b == '\\':
			i++
		case b == '"':
			isInString = !isInString
			if isInString && strings.HasPrefix(text[i+1:], "/") {
				values--
			}
		case isInString:
		case b == '{':
			values++
			objects++
		case b == ',' || b == '[':
			values++
		}
	}
	return values, objects
}

type jsonTokens struct {
	file          *source.File
	decoder       *json.Decoder
	text          string
	line, counted int // the line at offset counted
}

func (t *jsonTokens) more() bool { return t.decoder.More() }

func (t *jsonTokens) offset() string { return fmt.Sprint(" at offset ", t.decoder.InputOffset()) }

func (t *jsonTokens) here() int {
	offset := int(t.decoder.InputOffset())
	t.line += strings.Count(t.text[t.counted:offset], "\n")
	t.counted = offset
	return t.line
}

func (t *jsonTokens) next() (json.Token, error) {
	token, err := t.decoder.Token()
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it is cut short")
	}
	if err != nil {
		err = fmt.Errorf("invalid JSON%s: %w", t.offset(), err)
		return nil, t.file.ErrorAt(t.here(),
			hint.Add(err, "JSON allows no comments, trailing commas or single quotes; check the file with jq"))
	}
	return token, nil
}

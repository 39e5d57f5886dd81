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
	t := &jsonTokens{file: f, decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	t.decoder.UseNumber()
	r := newDocumentReader(f, t)
	r.usuallyEnabled = usuallyEnabled
	for source.Trim(text[t.decoder.InputOffset():]) != "" {
		if err := r.readDocument(); err != nil {
			return err
		}
	}
	return r.finish()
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

package input

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/records"
	"example.com/registry/internal/input/source"
)

// pemInJSON starts a certificate in a string, up to the escape of its line end.
const pemInJSON = `-----BEGIN CERTIFICATE-----\`

// readJSONWithPEM reads JSON that has certificates in its strings, as Candlepin's API gives them. If the
// JSON also lists paths of its own, those paths are read instead, unless the caller is looking for
// certificates.
func readJSONWithPEM(f *source.File, text string) (Content, error) {
	if f.Found == nil && !f.Payload {
		if c, err := parseText(f, "json", text); !source.IsPathless(err) {
			return c, err
		}
	}
	if err := records.CheckJSONSize(text); err != nil {
		return Content{}, err
	}
	var texts []string
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var document any
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return Content{}, hint.Add(fmt.Errorf("invalid JSON: %w", err), "fetch it again, and check it with jq")
		}
		texts = append(texts, textsOf(document)...)
	}

	var parts source.Gathering
	for _, text := range texts {
		if !hasPEM(text) {
			if err := f.OmitConcealed(0, text); err != nil {
				return Content{}, err
			}
			continue
		}
		c, err := ReadPEM(f, text)
		if source.IsPathless(err) { // such as a CA's
			continue
		}
		if err := parts.Add(f, c, err); err != nil {
			return Content{}, err
		}
	}
	if len(parts) == 0 {
		return Content{}, source.Pathless(entitlement.ErrOther)
	}
	return source.Union(parts)
}

// textsOf returns the strings in a JSON value. A list that holds only strings counts as the blocks of one
// file.
func textsOf(value any) (texts []string) {
	switch value := value.(type) {
	case string:
		return []string{value}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			texts = append(texts, textsOf(value[key])...)
		}
	case []any:
		isOneFile := true
		for _, item := range value {
			_, isText := item.(string)
			isOneFile = isOneFile && isText
			texts = append(texts, textsOf(item)...)
		}
		if isOneFile {
			return []string{strings.Join(texts, "\n")}
		}
	}
	return texts
}

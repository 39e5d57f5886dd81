package catalog

import (
	"encoding/json"
	"fmt"
	"path"
	"path/filepath"
	"strconv"
	"time"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

// time reads a date in any of the spellings that Candlepin has used. It is zero for none.
func (e entry) time(field string, s source.Scalar) time.Time {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", time.DateOnly} {
		if t, err := time.Parse(layout, string(s)); err == nil {
			return t.UTC().Truncate(time.Second)
		}
	}
	if milliseconds, err := strconv.ParseInt(string(s), 10, 64); err == nil {
		return time.UnixMilli(milliseconds).UTC().Truncate(time.Second)
	}
	if s != "" {
		e.Notef("its %s, %.40q, is no date, and was passed over", field, s)
	}
	return time.Time{}
}

func (e entry) decode(into any) error {
	err := json.Unmarshal([]byte(e.data), into)
	if err != nil {
		return e.ErrorAt(0, hint.Add(fmt.Errorf("invalid JSON: %w", err), "download the manifest again"))
	}
	return nil
}

// origin returns whom a manifest was made for, and when, as far as it says.
func (m *Manifest) origin() (consumer string, created time.Time, _ error) {
	entries, err := m.entries(".")
	if err != nil {
		return "", created, err
	}
	for _, e := range entries {
		var file struct{ UUID, Created source.Scalar }
		switch name := path.Base(filepath.ToSlash(e.Name)); name {
		case "consumer.json":
			err = e.decode(&file)
			consumer = string(file.UUID)
		case "meta.json":
			err = e.decode(&file)
			created = e.time("creation date", file.Created)
		}
		if err != nil {
			return "", created, err
		}
	}
	return consumer, created, nil
}

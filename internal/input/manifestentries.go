package input

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// An entry is a file of a manifest.
type entry struct {
	*source.File
	base string // its name without directory and extension
	data string
}

// entries returns the files of some directories, which need not exist.
func (m *Manifest) entries(dirs ...string) (entries []entry, _ error) {
	for _, dir := range dirs {
		files, _ := fs.Sub(m.files, dir) // which fails only on a malformed name
		listed, err := m.Inner(strings.TrimSuffix(m.prefix+dir, "/.")).List(files)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, item := range listed {
			if item.IsDir || item.IsHidden { // omitUnread has looked at these
				continue
			}
			e := entry{File: item.File, base: strings.TrimSuffix(item.Base, path.Ext(item.Base))}
			if m.isZipped {
				e.data, err = readZipped(files, item.Base)
			} else {
				e.data, err = e.ReadAll(e.Name)
			}
			if err != nil {
				return nil, e.Locate(err)
			}
			entries = append(entries, e)
		}
	}
	return entries, nil
}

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

package export

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/store"
)

// readIndex returns the entry of each file of an earlier export.
func readIndex(files fs.FS) (map[string]contract.Exported, error) {
	names := map[string]contract.Exported{}
	data, err := fs.ReadFile(files, input.IndexFile)
	if errors.Is(err, fs.ErrNotExist) {
		return names, nil
	}
	errForeign := hint.New("this is not the index of an export", "remove it, or name another directory")
	var index []contract.Exported
	if err != nil || json.Unmarshal(data, &index) != nil || len(index) == 0 {
		return nil, errForeign
	}

	for _, entry := range index {
		if entry.Stored == nil || store.CheckName(entry.Set) != nil {
			return nil, errForeign
		}
		for _, name := range []string{entry.File, cmp.Or(entry.Payload, entry.File)} {
			if !isFileOf(entry.Set, name) {
				return nil, errForeign
			}
			names[name] = entry
		}
	}
	return names, nil
}

// isFileOf reports whether an export could have given a set, or a part of it, a file of that name.
func isFileOf(set, name string) bool {
	extension := filepath.Ext(name)
	rest, isOfSet := strings.CutPrefix(strings.TrimSuffix(name, extension), set)
	isWholeOrPart := rest == "" || strings.TrimRight(rest, "0123456789") == ".part-"
	return isOfSet && isWholeOrPart && slices.Contains(slices.Collect(maps.Values(extensions)), extension)
}

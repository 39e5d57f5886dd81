package export

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/atomicfile"
	"example.com/registry/internal/base/hint"
	"example.com/registry/store"
)

// indexFile lists what an export has put in a directory. The next export may
// replace or remove those files, and no others.
const indexFile = "index.json"

// Directory writes a file for each version, and the index, and removes the files
// of an earlier export that are not among them. It returns the index.
func (o Options) Directory(ctx context.Context, heads []store.Head, dirName string) ([]contract.Subject, error) {
	dir, err := atomicfile.OpenDir(dirName)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	earlier, err := readIndex(dir.Files())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dirName, indexFile), err)
	}
	if err := o.checkNames(heads); err != nil {
		return nil, err
	}
	var index []contract.Subject
	for _, h := range heads {
		name := h.Set + extensions[o.Format]
		c, data, err := o.file(ctx, h.Version)
		if err != nil {
			return nil, err
		}
		if !earlier[name] && isInTheWay(dir.Files(), name, data) {
			return nil, hint.Add(fmt.Errorf("%s is there, and is not from an export", filepath.Join(dirName, name)),
				"remove it, or name another directory")
		}
		if err := cmp.Or(ctx.Err(), dir.Stage(name, data)); err != nil {
			return nil, err
		}
		delete(earlier, name)
		c.Subject.File = name
		index = append(index, c.Subject)
	}
	var listing bytes.Buffer
	if err := cmp.Or(contract.Write(&listing, index), dir.Stage(indexFile, listing.Bytes())); err != nil {
		return nil, err
	}
	return index, dir.Commit(slices.Sorted(maps.Keys(earlier))...)
}

func (o Options) file(ctx context.Context, v store.Version) (Content, []byte, error) {
	c, err := o.Prepare(ctx, operand.Operand{Version: v})
	if err != nil {
		return c, nil, err
	}
	data, err := o.render(c)
	return c, data, err
}

// checkNames refuses sets whose files would be one, here or on a file system that
// ignores letter case.
func (o Options) checkNames(heads []store.Head) error {
	taken := map[string]string{indexFile: "the index"}
	for _, h := range heads {
		name := h.Set + extensions[o.Format]
		if runtime.GOOS != "linux" {
			name = strings.ToLower(name)
		}
		if other := taken[name]; other != "" {
			return hint.Add(fmt.Errorf("%s and %s would both be %s", other, h.Set, name), "export that set on its own")
		}
		taken[name] = h.Set
	}
	return nil
}

// isInTheWay reports whether writing data would destroy something. An export that
// was killed may have left the same bytes there.
func isInTheWay(files fs.FS, name string, data []byte) bool {
	if _, err := fs.Lstat(files, name); errors.Is(err, fs.ErrNotExist) {
		return false
	}
	old, err := fs.ReadFile(files, name)
	return err != nil || !bytes.Equal(old, data)
}

// readIndex returns the files of an earlier export.
func readIndex(files fs.FS) (map[string]bool, error) {
	names := map[string]bool{}
	data, err := fs.ReadFile(files, indexFile)
	if errors.Is(err, fs.ErrNotExist) {
		return names, nil
	}
	errForeign := hint.New("this is not the index of an export", "remove it, or name another directory")
	var index []contract.Subject
	if err != nil || json.Unmarshal(data, &index) != nil || len(index) == 0 {
		return nil, errForeign
	}
	known := slices.Collect(maps.Values(extensions))
	for _, entry := range index {
		if entry.Stored == nil || store.CheckName(entry.Set) != nil {
			return nil, errForeign
		}
		if extension, ok := strings.CutPrefix(entry.File, entry.Set); !ok || !slices.Contains(known, extension) {
			return nil, errForeign
		}
		names[entry.File] = true
	}
	return names, nil
}

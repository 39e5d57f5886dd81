package export

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"example.com/registry/internal/atomicfile"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/load"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/phrase"
	"example.com/registry/store"
)

// A Listing is what an export has done to a directory.
type Listing struct {
	Index   []contract.Exported
	Removed int // files of an earlier export
}

// Directory writes the files of each version, and the index. It removes the files of an earlier export that
// the new export does not have. After a failure, the directory is as it was.
func (o Options) Directory(ctx context.Context, c store.Catalog, dirName string) (Listing, error) {
	if o.Format == CatalogFormat {
		var err error
		if o.recipes, err = o.exactRecipes(ctx, c); err != nil {
			return Listing{}, err
		}
	}
	dir, err := atomicfile.OpenDir(dirName)
	if err != nil {
		return Listing{}, err
	}
	defer dir.Close()
	w := directoryWriter{dir: dir, name: dirName, owners: map[string]string{input.IndexFile: "the index"}}
	if w.earlier, err = readIndex(dir.Files()); err != nil {
		return Listing{}, fmt.Errorf("%s: %w", filepath.Join(dirName, input.IndexFile), err)
	}
	if err := o.eachSet(ctx, c.Versions(), w.stage); err != nil {
		return Listing{}, err
	}
	var index bytes.Buffer
	if err := cmp.Or(contract.Write(&index, w.index), dir.Stage(input.IndexFile, index.Bytes())); err != nil {
		return Listing{}, err
	}
	gone := slices.Sorted(maps.Keys(w.earlier))
	gone = slices.DeleteFunc(gone, func(name string) bool { return !exists(dir.Files(), name) })
	if err := dir.Commit(gone...); err != nil {
		return Listing{}, err
	}
	if o.Format == CatalogFormat {
		o.noteOtherSets(dirName, w.index)
	}
	return Listing{w.index, len(gone)}, nil
}

// setsNoted is for how many sets of an export the notes are given.
const setsNoted = 5

// A rendering is the files of one set, and the notes on those files.
type rendering struct {
	set   string
	units []unit
	notes []string
}

// eachSet renders the versions on all cores, and hands them over in order.
func (o Options) eachSet(ctx context.Context, versions []store.Version, take func([]unit) error) error {
	s, err := o.Resolver.Open()
	if err != nil {
		return err
	}
	var noted []string
	done := 0
	render := func(v store.Version, _ load.Loader) (rendering, error) { return o.renderSet(ctx, v) }
	for r, err := range load.Map(ctx, s, versions, load.Itself, render) {
		if err != nil {
			return err
		}
		if r.notes != nil {
			noted = append(noted, r.set)
		}
		for _, note := range r.notes {
			if len(noted) <= setsNoted {
				o.Resolver.Note("%s", note)
			}
		}
		if err := take(r.units); err != nil {
			return err
		}
		done++
		o.Progress("exporting sets", done, len(versions))
	}
	if more := len(noted) - setsNoted; more > 0 {
		o.Resolver.Note("there are notes on %s too, which an export of each alone gives: %s",
			phrase.Count(more, "more set"), strings.Join(noted[setsNoted:], ", "))
	}
	return nil
}

// renderSet renders one version. It collects its notes and does not print them, so several calls may run at
// once.
func (o Options) renderSet(ctx context.Context, v store.Version) (r rendering, err error) {
	resolver := *o.Resolver
	resolver.Note = func(format string, args ...any) { r.notes = append(r.notes, fmt.Sprintf(format, args...)) }
	o.Resolver = &resolver
	r.set = v.Set
	r.units, err = o.units(ctx, operand.Operand{Version: v})
	return r, err
}

// A directoryWriter stages the files of an export.
type directoryWriter struct {
	dir     *atomicfile.Dir
	name    string
	earlier map[string]bool   // the files of an earlier export that are yet to be replaced
	owners  map[string]string // the set of each file so far
	index   []contract.Exported
}

// stage takes the units of one set.
func (w *directoryWriter) stage(units []unit) error {
	for i, u := range units {
		entry := contract.Exported{Subject: u.subject, RecipeSHA256: u.recipeSum, PayloadSHA256: u.payloadSum}
		stem := u.subject.Set
		if len(units) > 1 {
			entry.Part = i + 1
			stem += "." + partName(i, len(units))
		}
		names := make([]string, 2)
		for j, f := range u.files {
			names[j] = stem + f.extension
			if err := w.stageFile(u.subject.Set, names[j], f.data); err != nil {
				return err
			}
		}
		entry.File, entry.Payload = names[0], names[1]
		w.index = append(w.index, entry)
	}
	return nil
}

// stageFile refuses two files with the same name, or with names that differ only in letter case.
func (w *directoryWriter) stageFile(set, name string, data []byte) error {
	key := name
	if runtime.GOOS != "linux" {
		key = strings.ToLower(name)
	}
	if other := w.owners[key]; other != "" {
		return hint.Add(fmt.Errorf("%s and %s would both be %s", other, set, name), "export that set on its own")
	}
	if !w.earlier[name] && isInTheWay(w.dir.Files(), name, data) {
		return hint.Add(fmt.Errorf("%s is there, and is not from an export", filepath.Join(w.name, name)),
			"remove it, or name another directory")
	}
	w.owners[key] = set
	delete(w.earlier, name)
	return w.dir.Stage(name, data)
}

func exists(files fs.FS, name string) bool {
	_, err := fs.Lstat(files, name)
	return !errors.Is(err, fs.ErrNotExist)
}

// isInTheWay reports whether writing data would destroy something. An export that
// was killed may have left the same bytes there.
func isInTheWay(files fs.FS, name string, data []byte) bool {
	if !exists(files, name) {
		return false
	}
	old, err := fs.ReadFile(files, name)
	return err != nil || !bytes.Equal(old, data)
}

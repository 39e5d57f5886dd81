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
	s, err := o.Resolver.Open()
	if err != nil {
		return Listing{}, err
	}
	dir, err := atomicfile.OpenDir(dirName)
	if err != nil {
		return Listing{}, err
	}
	defer dir.Close()
	w := directoryWriter{
		dir: dir, name: dirName, registry: s, isCatalog: o.Format == CatalogFormat,
		owners: map[string]string{input.IndexFile: "the index"},
	}
	if w.earlier, err = readIndex(dir.Files()); err != nil {
		return Listing{}, fmt.Errorf("%s: %w", filepath.Join(dirName, input.IndexFile), err)
	}
	stage := func(units []unit) error { return w.stage(ctx, units) }
	if err := o.eachSet(ctx, c.Versions(), stage); err != nil {
		return Listing{}, err
	}
	var index bytes.Buffer
	if err := cmp.Or(contract.Write(&index, w.index), dir.Stage(input.IndexFile, index.Bytes())); err != nil {
		return Listing{}, err
	}
	gone := slices.Sorted(maps.Keys(w.earlier))
	gone = slices.DeleteFunc(gone, func(name string) bool { return !exists(dir.Files(), name) })
	for _, name := range gone {
		if err := w.checkLoss(ctx, name); err != nil {
			return Listing{}, err
		}
	}
	if err := dir.Commit(gone...); err != nil {
		return Listing{}, err
	}
	if o.Format == CatalogFormat {
		o.noteOtherSets(dirName, w.index)
	}
	return Listing{w.index, len(gone)}, nil
}

// setsNoted is for how many sets of an export the notes are given, and how many sets a note names.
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
			phrase.Count(more, "more set"), phrase.Some(noted[setsNoted:], setsNoted))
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
	dir       *atomicfile.Dir
	name      string
	registry  *store.Store
	isCatalog bool
	earlier   map[string]contract.Exported // the files of an earlier export that are yet to be replaced
	owners    map[string]string            // the set of each file so far
	index     []contract.Exported
}

// stage takes the units of one set.
func (w *directoryWriter) stage(ctx context.Context, units []unit) error {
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
			if w.isCatalog || f.extension == extensions["text"] {
				entry.FileSHA256 = fileSum(f.data) // of what the export would write, even if it keeps the user's text
			}
			if w.isCatalog {
				f.data = w.catalogText(ctx, names[j], entry, f.data)
			}
			if err := w.stageFile(ctx, u.subject.Set, names[j], f.data); err != nil {
				return err
			}
		}
		entry.File, entry.Payload = names[0], names[1]
		w.index = append(w.index, entry)
	}
	return nil
}

// catalogText returns the text that a catalog's file has now if it says the same as the fresh text, and otherwise
// the fresh text.
func (w *directoryWriter) catalogText(ctx context.Context, name string, entry contract.Exported, fresh []byte) []byte {
	old, err := fs.ReadFile(w.dir.Files(), name)
	if err != nil || bytes.Equal(old, fresh) {
		return fresh
	}
	if readCatalogFile(ctx, w.registry, filepath.Join(w.name, name), old).says(entry) {
		return old
	}
	return fresh
}

// stageFile refuses two files with the same name, or with names that differ only in letter case.
func (w *directoryWriter) stageFile(ctx context.Context, set, name string, data []byte) error {
	key := name
	if runtime.GOOS != "linux" {
		key = strings.ToLower(name)
	}
	if other := w.owners[key]; other != "" {
		return hint.Add(fmt.Errorf("%s and %s would both be %s", other, set, name), "export that set on its own")
	}
	w.owners[key] = set
	defer delete(w.earlier, name)
	old, err := fs.ReadFile(w.dir.Files(), name)
	isSame := err == nil && bytes.Equal(old, data) // also after an export that was killed
	if isSame && w.isCatalog {
		return nil
	}
	if !isSame && exists(w.dir.Files(), name) {
		if err := w.checkLoss(ctx, name); err != nil {
			return err
		}
	}
	return w.dir.Stage(name, data)
}

// checkLoss refuses to replace or remove a file that holds something which no export could write again.
func (w *directoryWriter) checkLoss(ctx context.Context, name string) error {
	path := filepath.Join(w.name, name)
	if err := CheckReplaceable(path, false); err != nil {
		return err
	}
	entry, isExported := w.earlier[name]
	refusal := hint.Add(fmt.Errorf("%s is there, and is not from an export", path), "remove it, or name another directory")
	if isExported {
		refusal = hint.Add(fmt.Errorf("%s was edited since the last export wrote it, and the edit would be lost", path),
			"to keep the edit, export into another directory and merge the two; to drop it, remove the file")
	}
	extension := filepath.Ext(name)
	isList := extension == extensions["text"] && (w.isCatalog || entry.FileSHA256 != "")
	if !isList && extension != input.RecipeExtension {
		if isExported {
			return nil
		}
		return refusal
	}
	text, err := fs.ReadFile(w.dir.Files(), name)
	if err != nil {
		return refusal
	}
	if fileSum(text) == entry.FileSHA256 {
		return nil
	}
	isRecorded, err := readCatalogFile(ctx, w.registry, path, text).isRecorded(ctx, w.registry, entry)
	if err != nil || isRecorded {
		return err
	}
	return refusal
}

func exists(files fs.FS, name string) bool {
	_, err := fs.Lstat(files, name)
	return !errors.Is(err, fs.ErrNotExist)
}

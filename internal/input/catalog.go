package input

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// ReadCatalog reads many sets from a manifest or a directory.
func ReadCatalog(o Options, name string) (Catalog, error) {
	f := o.Open(name)
	s, err := readCatalog(f, name)
	if err != nil {
		return s, f.Locate(err)
	}
	s.Name = f.Name
	if len(s.Definitions) == 0 {
		return s, f.ErrorAt(0, hint.New("it defines no set", "name a manifest, or a directory with a file for each set"))
	}
	if err := markExported(o, name, s.Definitions); err != nil {
		return s, err
	}
	isIndexed := func(d Definition) bool { return d.Indexed.Root != "" }
	if o.Reroots() && slices.ContainsFunc(s.Definitions, isIndexed) {
		s.AsWritten = slices.Clone(s.Definitions)
	}
	files := map[string]string{}
	for i, d := range s.Definitions {
		if other, taken := files[d.Name]; taken {
			return s, hint.Add(fmt.Errorf("%s and %s both define the set %s", other, d.File, d.Name), "remove or rename one")
		}
		files[d.Name] = d.File
		if err := rerootDefinition(o, &s.Definitions[i]); err != nil {
			return s, fmt.Errorf("%s: %w", d.File, err)
		}
	}
	return s, nil
}

func markExported(o Options, dir string, definitions []Definition) error {
	name := source.Join(dir, IndexFile)
	if !isFile(name) {
		return nil
	}
	index, err := o.Text(name)
	if err != nil || !source.IsIndex(name, index) {
		return err
	}
	return o.Open(name).Locate(MarkExported(definitions, index))
}

// rerootDefinition moves a set's paths, and a recipe's exclusions with them.
func rerootDefinition(o Options, d *Definition) (err error) {
	if d.Paths != nil {
		d.Paths, err = o.Reroot(d.Paths)
		return err
	}
	d.Exclude = slices.Clone(d.Exclude)
	for i, p := range d.Exclude {
		if d.Exclude[i], err = o.RerootPattern(p); err != nil {
			return err
		}
	}
	return nil
}

func readCatalogDirectory(f *source.File) (s Catalog, _ error) {
	m, err := UnpackedManifest(f, f.Name)
	if err != nil {
		return s, err
	}
	if m != nil {
		return m.Source()
	}
	files, err := topFiles(f)
	if err != nil {
		return s, err
	}
	for _, inner := range files {
		if !IsAboutDirectory(stem(filepath.Base(inner.Name))) || !isListOrPacked(inner.Name) {
			continue
		}
		if err := inner.Omit(0, "skipped for its name, though it may hold paths", "rename it, or move it out"); err != nil {
			return s, err
		}
	}
	s.Definitions, err = ReadDefinitions(files, func(inner *source.File) (Content, error) {
		c, err := readFile(inner, inner.Name)
		return c, cmp.Or(err, c.RefusePlaceholders())
	})
	return s, err
}

func readCatalog(f *source.File, name string) (none Catalog, _ error) {
	if source.IsDir(name) {
		return readCatalogDirectory(f)
	}
	data, err := f.ReadAll(name)
	if err == nil && source.KindOf(data) == source.Gzip {
		data, err = f.Gunzip(data)
	}
	if err != nil {
		return none, err
	}
	if binaryFormat(data) != "manifest" {
		return none, hint.New("this is not a manifest or a directory", "for one set, use 'registry add' or 'registry update'")
	}
	m, err := ZippedManifest(f, data)
	if err != nil {
		return none, err
	}
	return m.Source()
}

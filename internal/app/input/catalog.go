package input

import (
	"fmt"
	"strings"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

// Catalog reads many sets from a manifest or a directory.
func Catalog(o Options, name string) ([]catalog.Definition, error) {
	f := o.Open(name)
	definitions, err := readCatalog(f, name)
	if err != nil {
		return nil, f.Locate(err)
	}
	if len(definitions) == 0 {
		return nil, f.ErrorAt(0, hint.New("it defines no set", "name a manifest, or a directory with a file for each set"))
	}
	files := map[string]string{}
	for i, d := range definitions {
		if other, taken := files[d.Name]; taken {
			return nil, hint.Add(fmt.Errorf("%s and %s both define the set %s", other, d.File, d.Name), "remove or rename one")
		}
		files[d.Name] = d.File
		if d.Paths != nil {
			if definitions[i].Paths, err = o.Reroot(d.Paths); err != nil {
				return nil, fmt.Errorf("%s: %w", d.File, err)
			}
		}
	}
	return definitions, nil
}

func readCatalog(f *source.File, name string) ([]catalog.Definition, error) {
	if source.IsDir(name) {
		m, err := catalog.UnpackedManifest(f, name)
		if err != nil {
			return nil, err
		}
		if m == nil {
			return catalog.ReadDefinitions(f, func(inner *source.File) (Content, error) { return readFile(inner, inner.Name) })
		}
		return m.Definitions()
	}
	data, err := f.ReadAll(name)
	if err == nil && strings.HasPrefix(data, gzipMagic) {
		data, err = f.Gunzip(data)
	}
	if err != nil {
		return nil, err
	}
	if binaryFormat(data) != "manifest" {
		return nil, hint.New("this is not a manifest or a directory", "for one set, use 'registry add' or 'registry update'")
	}
	m, err := catalog.ZippedManifest(f, data)
	if err != nil {
		return nil, err
	}
	return m.Definitions()
}

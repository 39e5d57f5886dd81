package catalog

import (
	"cmp"
	"path"
	"slices"

	"example.com/registry/internal/app/input/source"
)

// A productFile is export/products/ID.json, as far as it matters.
type productFile struct {
	ID, Name       source.Scalar
	ProductContent *[]struct { // nil if the file does not say
		Content struct{ ContentURL string }
	}
}

// productEntries returns the files of the products, without their certificates.
func (m *Manifest) productEntries() ([]entry, error) {
	entries, err := m.entries("products")
	return slices.DeleteFunc(entries, func(e entry) bool { return path.Ext(e.Name) != ".json" }), err
}

func (m *Manifest) products() (products []Definition, _ error) {
	entries, err := m.productEntries()
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		var p productFile
		if err := e.decode(&p); err != nil {
			return nil, err
		}
		if p.ProductContent == nil {
			continue
		}
		d, err := e.product(p)
		if err != nil {
			return nil, e.Locate(err)
		}
		products = append(products, d)
	}
	return products, nil
}

func (e entry) product(p productFile) (Definition, error) {
	for _, item := range *p.ProductContent {
		if url := source.Trim(item.Content.ContentURL); url == "" {
			e.Remark(0, "skipped content that has no path")
		} else if err := e.Add(0, url); err != nil {
			return Definition{}, err
		}
	}
	c, err := e.Collected()
	name := setName(productPrefix, cmp.Or(string(p.ID), e.base))
	return Definition{Name: name, File: e.Name, Title: string(p.Name), Paths: c.Set}, err
}

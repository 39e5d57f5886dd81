package input

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// The names of the sets that a manifest defines start so.
const (
	productPrefix = "product-"
	skuPrefix     = "sku-"
)

// Source returns a set for each product and for each subscription. A product or subscription without content
// gets the empty set.
func (m *Manifest) Source() (Catalog, error) {
	m.NoteIdleOptions("manifest")
	s := Catalog{IsManifest: true, Unlisted: map[string]string{}}
	var err error
	if s.Consumer, s.Created, err = m.origin(); err != nil {
		return s, err
	}
	if s.Definitions, err = m.products(); err != nil {
		return s, err
	}
	products := map[string]*pathset.Set{}
	for _, p := range s.Definitions {
		products[p.Name] = p.Paths
	}
	bySKU, err := m.entitlements(s.Created)
	if err != nil {
		return s, err
	}
	for _, sku := range slices.Sorted(maps.Keys(bySKU)) {
		name := setName(skuPrefix, sku)
		entitlements := m.withoutEnded(name, bySKU[sku])
		d, err := m.define(name, entitlements, products)
		if err != nil {
			return s, err
		}
		s.Definitions = append(s.Definitions, d)
		provided, derived := productsOf(entitlements)
		for _, product := range slices.Concat(provided, derived) {
			if products[product] == nil {
				s.Unlisted[product] = name
			}
		}
	}
	return s, nil
}

// setName makes a valid name of an id.
func setName(prefix, id string) string {
	return prefix + strings.Map(func(r rune) rune {
		if r == ':' || entitlement.IsNotForLabels(r) { // a name takes what a label does, but for the colon
			return '-'
		}
		return r
	}, id)
}

// withoutEnded leaves out the entitlements that had ended when the manifest was made,
// unless the subscription has no other.
func (m *Manifest) withoutEnded(name string, all []*poolEntitlement) []*poolEntitlement {
	running := slices.DeleteFunc(slices.Clone(all), func(ent *poolEntitlement) bool { return ent.hadEnded })
	switch {
	case len(running) == 0:
		m.Notef("%s had ended when the manifest was made, and is imported all the same", name)
		return all
	case len(running) < len(all):
		m.Notef("%s: left out %s that had ended when the manifest was made",
			name, phrase.Count(len(all)-len(running), "entitlement"))
	}
	return running
}

func productsOf(entitlements []*poolEntitlement) (provided, derived []string) {
	for _, ent := range entitlements {
		provided = append(provided, ent.provided...)
		derived = append(derived, ent.derived...)
	}
	return provided, derived
}

// define composes a subscription of its products if that gives what its certificates grant.
func (m *Manifest) define(
	name string, entitlements []*poolEntitlement, products map[string]*pathset.Set,
) (Definition, error) {
	d := Definition{Name: name, File: entitlements[0].file, Title: entitlements[0].name}
	granted, err := m.granted(name, entitlements)
	if err != nil {
		return d, err
	}
	if granted.Len() == 0 {
		m.Notef("%s has no content", name)
		d.Paths = granted
		return d, nil
	}
	provided, derived := productsOf(entitlements)
	for _, names := range [][]string{slices.Concat(provided, derived), provided} {
		var sets []*pathset.Set
		d.Members = nil
		for _, product := range names {
			if paths := products[product]; paths != nil && paths.Len() > 0 {
				sets = append(sets, paths)
				d.Members = append(d.Members, RecipeMember{product, d.File})
			}
		}
		if all, err := pathset.Union(sets...); err == nil && SameGrants(all, granted) {
			return d, nil
		}
	}
	m.Notef("the certificate of %s is not the union of products in the manifest, so it is a plain set of its paths", name)
	d.Members, d.Paths = nil, granted
	return d, nil
}

// granted returns the union of a subscription's certificates.
func (m *Manifest) granted(name string, entitlements []*poolEntitlement) (*pathset.Set, error) {
	var all source.Gathering
	for _, ent := range entitlements {
		for _, c := range ent.certificates {
			content, err := c.grants()
			if err != nil {
				return nil, c.Locate(err)
			}
			all = append(all, content)
		}
	}
	united, err := all.Union("its certificate is missing", "download the manifest again")
	if err != nil {
		return nil, source.Located(fmt.Errorf("%s: %w", entitlements[0].file, err))
	}
	if slices.ContainsFunc(all, func(c source.Content) bool { return c.Set.Hash() != united.Set.Hash() }) {
		m.Notef("%s has %d certificates whose contents differ, and they are merged", name, len(all))
	}
	return united.Set, nil
}

// A productFile has the fields of export/products/ID.json that this package reads.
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

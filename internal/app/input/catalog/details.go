package catalog

import (
	"maps"
	"slices"

	"example.com/registry/internal/app/input/certs"
	"example.com/registry/internal/app/input/records"
	"example.com/registry/internal/app/input/source"
)

// describe adds the details of the certificates and then of the products, each with
// the set that it is about. Entitlements that had ended come after the others.
func (m *Manifest) describe() error {
	_, created, err := m.origin()
	if err != nil {
		return err
	}
	bySKU, err := m.entitlements(created)
	if err != nil {
		return err
	}
	for _, ended := range []bool{false, true} {
		for _, sku := range slices.Sorted(maps.Keys(bySKU)) {
			if err := describeHeld(setName(skuPrefix, sku), bySKU[sku], ended); err != nil {
				return err
			}
		}
	}
	return m.describeProducts()
}

func describeHeld(set string, entitlements []*held, ended bool) error {
	for _, h := range entitlements {
		for _, c := range h.certificates {
			if h.hadEnded != ended {
				continue
			}
			c.Owner = set
			if _, err := certs.ReadPEM(c.File, c.data); err != nil {
				return c.Locate(err)
			}
		}
	}
	return nil
}

func (m *Manifest) describeProducts() error {
	entries, err := m.productEntries()
	if err != nil {
		return err
	}
	for _, e := range entries {
		e.Options = source.Options{URLEncode: m.URLEncode}
		e.Owner = setName(productPrefix, e.base)
		if err := records.ReadJSON(e.File, e.data, false); err != nil && !source.IsPathless(err) {
			return e.Locate(err)
		}
	}
	return nil
}

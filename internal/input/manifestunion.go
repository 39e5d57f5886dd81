package input

import (
	"maps"
	"slices"

	"example.com/registry/internal/input/records"
	"example.com/registry/internal/input/source"
	"example.com/registry/pathset"
)

// Union returns the union of the paths in the manifest's certificates. If the caller wants details, Union
// records the details instead, and returns the empty set.
func (m *Manifest) Union() (source.Content, error) {
	if m.Details != nil {
		return source.Content{Set: new(pathset.Set)}, m.describe()
	}
	entries, err := m.entries(certificateDirs...)
	if err != nil {
		return source.Content{}, err
	}
	var parts source.Gathering
	for _, e := range entries {
		c, err := ReadPEM(e.File, e.data)
		if err := parts.Add(e.File, c, err); err != nil {
			return source.Content{}, err
		}
	}
	c, err := parts.Union("the manifest has no certificates, so it does not say what is granted",
		"attach a subscription to it, and export it again")
	c.IsManifest = true
	return c, err
}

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
			if err := describeCertificates(setName(skuPrefix, sku), bySKU[sku], ended); err != nil {
				return err
			}
		}
	}
	return m.describeProducts()
}

// describeCertificates adds the details of either the ended entitlements or the other entitlements.
func describeCertificates(set string, entitlements []*poolEntitlement, ended bool) error {
	for _, ent := range entitlements {
		if ent.hadEnded != ended {
			continue
		}
		for _, c := range ent.certificates {
			c.Owner = set
			if _, err := ReadPEM(c.File, c.data); err != nil {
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

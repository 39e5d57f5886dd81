package catalog

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"example.com/registry/internal/app/input/certs"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/entitlement"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// What a manifest's JSON files say, as far as it matters.
type (
	productFile struct {
		ID, Name       scalar
		ProductContent []struct {
			Content struct{ ContentURL string }
		}
	}
	entitlementFile struct {
		Pool struct {
			ProductID, ProductName                    scalar
			ProvidedProducts, DerivedProvidedProducts []struct{ ProductID scalar }
		}
		Certificates []struct {
			Serial struct{ ID scalar }
		}
	}
)

// A scalar is a JSON string, or a number with all its digits.
type scalar string

func (s *scalar) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*string)(s)) == nil {
		return nil
	}
	return json.Unmarshal(data, (*json.Number)(s))
}

// A subscription is all that a manifest has under one SKU.
type subscription struct {
	name, file        string
	provided, derived []string // the names of products
	grants            source.Gathering
}

// Definitions returns a set for each product with content and for each subscription.
func (m *Manifest) Definitions() ([]Definition, error) {
	m.NoteIdleOptions("manifest")
	products, err := m.products()
	if err != nil {
		return nil, err
	}
	subscriptions, err := m.subscriptions()
	if err != nil {
		return nil, err
	}
	paths := map[string]*pathset.Set{}
	for _, p := range products {
		paths[p.Name] = p.Paths
	}
	definitions := products
	for _, sku := range slices.Sorted(maps.Keys(subscriptions)) {
		d, err := m.define(setName("sku-", sku), subscriptions[sku], paths)
		if err != nil {
			return nil, err
		}
		if d != nil {
			definitions = append(definitions, *d)
		}
	}
	return definitions, nil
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

func (e entry) decode(into any) error {
	err := json.Unmarshal([]byte(e.data), into)
	if err != nil {
		return e.ErrorAt(0, hint.Add(fmt.Errorf("invalid JSON: %w", err), "download the manifest again"))
	}
	return nil
}

func (m *Manifest) products() (products []Definition, _ error) {
	entries, err := m.entries("products")
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		if path.Ext(e.Name) != ".json" { // a product certificate
			continue
		}
		d, err := e.product()
		if err != nil {
			return nil, e.Locate(err)
		}
		if d.Paths.Len() > 0 {
			products = append(products, d)
		}
	}
	return products, nil
}

func (e entry) product() (Definition, error) {
	var p productFile
	if err := e.decode(&p); err != nil {
		return Definition{}, err
	}
	for _, item := range p.ProductContent {
		if url := source.Trim(item.Content.ContentURL); url == "" {
			e.Remark(0, "skipped content that has no path")
		} else if err := e.Add(0, url); err != nil {
			return Definition{}, err
		}
	}
	c, err := e.Collected()
	name := setName("product-", cmp.Or(string(p.ID), e.base))
	return Definition{Name: name, File: e.Name, Title: string(p.Name), Paths: c.Set}, err
}

// subscriptions returns the subscriptions by SKU, with what their certificates grant.
func (m *Manifest) subscriptions() (map[string]*subscription, error) {
	bySKU, skuOfSerial := map[string]*subscription{}, map[string]string{}
	entries, err := m.entries("entitlements")
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		var file entitlementFile
		if err := e.decode(&file); err != nil {
			return nil, err
		}
		sku := string(file.Pool.ProductID)
		if bySKU[sku] == nil {
			bySKU[sku] = &subscription{name: string(file.Pool.ProductName), file: e.Name}
		}
		bySKU[sku].addProducts(file)
		for _, c := range file.Certificates {
			skuOfSerial[string(c.Serial.ID)] = sku
		}
	}
	if entries, err = m.entries(certificateDirs...); err != nil {
		return nil, err
	}
	for _, e := range entries {
		if err := e.assign(bySKU, skuOfSerial); err != nil {
			return nil, e.Locate(err)
		}
	}
	return bySKU, nil
}

func (s *subscription) addProducts(file entitlementFile) {
	for _, p := range file.Pool.ProvidedProducts {
		s.provided = append(s.provided, setName("product-", string(p.ProductID)))
	}
	for _, p := range file.Pool.DerivedProvidedProducts {
		s.derived = append(s.derived, setName("product-", string(p.ProductID)))
	}
}

// assign gives a certificate to its subscription: the one that names its serial,
// or else the one that the certificate names itself.
func (e entry) assign(bySKU map[string]*subscription, skuOfSerial map[string]string) error {
	p, err := certs.ParsePEM(e.File, e.data)
	if err != nil || p.Entitlements == nil && (p.Other != nil || source.HasKey(e.data)) {
		return err
	}
	c, err := e.grants(p)
	if err != nil {
		return err
	}
	sku, name := skuOfSerial[e.base], ""
	if sku == "" {
		sku, name = e.ownSKU(p)
	}
	if bySKU[sku] == nil {
		bySKU[sku] = &subscription{name: name, file: e.Name}
	}
	bySKU[sku].grants = append(bySKU[sku].grants, c)
	return nil
}

// grants is like readPEM, but leaves the payload unread unless it is asked for.
func (e entry) grants(p certs.PEMFile) (source.Content, error) {
	if e.Payload || p.Entitlements == nil {
		return certs.ReadPEM(e.File, e.data)
	}
	return certs.GrantsOf(p.Entitlements)
}

func (e entry) ownSKU(p certs.PEMFile) (sku, name string) {
	var payload struct {
		Subscription struct{ SKU, Name scalar }
	}
	for _, b := range p.Payloads {
		if text, err := certs.InflatePayload(e.File, b); err == nil {
			_ = json.Unmarshal([]byte(text), &payload) // without it there are other names
		}
	}
	sku = string(payload.Subscription.SKU)
	for _, c := range p.Entitlements {
		sku = cmp.Or(sku, c.SKU)
	}
	if sku == "" {
		e.Notef("nothing gives its SKU, so its set is named after the file")
	}
	return cmp.Or(sku, e.base), string(payload.Subscription.Name)
}

// define composes a subscription of its products if that gives what its
// certificates grant. It returns nil for one without content.
func (m *Manifest) define(name string, s *subscription, products map[string]*pathset.Set) (*Definition, error) {
	granted, err := s.grants.Union("its certificate is missing", "download the manifest again")
	if err != nil {
		return nil, source.Located(fmt.Errorf("%s: %w", s.file, err))
	}
	if granted.Set.Len() == 0 {
		m.Notef("%s has no content, so it was left out", name)
		return nil, nil
	}
	d := &Definition{Name: name, File: s.file, Title: s.name}
	for _, names := range [][]string{slices.Concat(s.provided, s.derived), s.provided} {
		var sets []*pathset.Set
		d.Members = nil
		for _, product := range names {
			if products[product] != nil {
				sets = append(sets, products[product])
				d.Members = append(d.Members, Member{product, s.file})
			}
		}
		if all, err := pathset.Union(sets...); err == nil && certs.SameGrants(all, granted.Set) {
			return d, nil
		}
	}
	m.Notef("the certificate of %s is not the union of products in the manifest, so it is a plain set of its paths", name)
	d.Members, d.Paths = nil, granted.Set
	return d, nil
}

package input

import (
	"cmp"
	"slices"
	"time"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/input/source"
)

// An entitlementFile has the fields of export/entitlements/ID.json that this package reads.
type entitlementFile struct {
	EndDate source.Scalar
	Pool    struct {
		ProductID, ProductName                    source.Scalar
		ProvidedProducts, DerivedProvidedProducts []struct{ ProductID source.Scalar }
	}
	Certificates []struct {
		Serial struct{ ID source.Scalar }
	}
}

// A poolEntitlement is one entitlement to a subscription, as the manifest lists it.
type poolEntitlement struct {
	name, file        string
	provided, derived []string // the names of products
	hadEnded          bool     // when the manifest was made
	certificates      []manifestCertificate
}

// A manifestCertificate is a certificate's file in the manifest.
type manifestCertificate struct {
	entry
	pem entitlement.PEMFile
}

// entitlements returns the entitlements by SKU, with their certificates. Created is when the
// manifest was made, or zero.
func (m *Manifest) entitlements(created time.Time) (map[string][]*poolEntitlement, error) {
	bySKU := map[string][]*poolEntitlement{}
	bySerial := map[string]*poolEntitlement{}
	entries, err := m.entries("entitlements")
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		var file entitlementFile
		if err := e.decode(&file); err != nil {
			return nil, err
		}
		ent := e.entitlement(file, created)
		sku := string(file.Pool.ProductID)
		bySKU[sku] = append(bySKU[sku], ent)
		for _, c := range file.Certificates {
			bySerial[string(c.Serial.ID)] = ent
		}
	}
	certificates, err := m.certificates()
	if err != nil {
		return nil, err
	}
	var unclaimed []manifestCertificate
	for _, c := range certificates {
		if ent := bySerial[c.base]; ent != nil {
			ent.certificates = append(ent.certificates, c)
		} else {
			unclaimed = append(unclaimed, c)
		}
	}
	for _, c := range unclaimed {
		c.assign(bySKU, created)
	}
	return bySKU, nil
}

func (e entry) entitlement(file entitlementFile, created time.Time) *poolEntitlement {
	ent := &poolEntitlement{name: string(file.Pool.ProductName), file: e.Name}
	end := e.time("end date", file.EndDate)
	ent.hadEnded = !end.IsZero() && end.Before(created)
	for _, p := range file.Pool.ProvidedProducts {
		ent.provided = append(ent.provided, setName(productPrefix, string(p.ProductID)))
	}
	for _, p := range file.Pool.DerivedProvidedProducts {
		ent.derived = append(ent.derived, setName(productPrefix, string(p.ProductID)))
	}
	return ent
}

// certificates returns the files of the entitlement certificates, without keys and other certificates.
func (m *Manifest) certificates() (found []manifestCertificate, _ error) {
	entries, err := m.entries(certificateDirs...)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		p, err := ParsePEM(e.File, e.data)
		if err != nil {
			return nil, e.Locate(err)
		}
		mayBeDamaged := p.NoEntitlement == nil && !source.HasKey(e.data) // then it fails when it is read
		if p.Entitlements != nil || mayBeDamaged {
			found = append(found, manifestCertificate{e, p})
		}
	}
	return found, nil
}

// assign finds the entitlement of a certificate whose serial number no entitlement names. It goes by the SKU
// in the certificate. Among several entitlements of that SKU, an ended certificate goes to an ended
// entitlement, and a valid certificate to a valid entitlement.
func (c manifestCertificate) assign(bySKU map[string][]*poolEntitlement, created time.Time) {
	sku, name := c.ownSKU()
	hadEnded := c.pem.Entitlements != nil && c.pem.Entitlements[0].NotAfter.Before(created)
	hasCertificate := func(ent *poolEntitlement) bool { return ent.certificates != nil }
	bare := slices.DeleteFunc(slices.Clone(bySKU[sku]), hasCertificate)
	if len(bare) == 0 {
		bare = []*poolEntitlement{{name: name, file: c.Name, hadEnded: hadEnded}}
		bySKU[sku] = append(bySKU[sku], bare[0])
	}
	alike := slices.IndexFunc(bare, func(ent *poolEntitlement) bool { return ent.hadEnded == hadEnded })
	ent := bare[max(0, alike)]
	ent.certificates = append(ent.certificates, c)
}

// grants is like certs.ReadPEM, but leaves the payload unread unless it is asked for or may
// show the blob to be a placeholder.
func (c manifestCertificate) grants() (source.Content, error) {
	if c.Payload || c.pem.Entitlements == nil || c.pem.Entitlements[0].IsSimpleContentAccess() {
		content, err := ReadPEM(c.File, c.data)
		return content, cmp.Or(err, content.RefusePlaceholders())
	}
	return GrantsOf(c.pem.Entitlements)
}

// ownSKU returns the subscription that a certificate itself names, or else the name of its file.
func (c manifestCertificate) ownSKU() (sku, name string) {
	var payload Payload
	if len(c.pem.Payloads) > 0 { // an unreadable payload leaves the other names to go by
		payload, _ = ReadPayload(source.Options{}.Open(c.Name), c.pem.Payloads[0])
	}
	sku = payload.SKU
	for _, e := range c.pem.Entitlements {
		sku = cmp.Or(sku, e.SKU)
	}
	if sku == "" {
		c.Notef("nothing gives its SKU, so its set is named after the file")
	}
	return cmp.Or(sku, c.base), payload.Name
}

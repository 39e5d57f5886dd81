package records

import (
	"strings"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/app/input/source"
)

// productArch is a made-up key for a product's attribute "arch", which its content inherits.
const productArch = "productarch"

// describe keeps what a record says about one of its paths, if details are wanted.
func (rs *records) describe(r *record, line int, path string) error {
	if rs.Details == nil {
		return nil
	}
	enabled, _, err := rs.isEnabled(r)
	if err != nil {
		return err
	}
	c := cert.Content{
		Path:         path,
		Label:        r.first("label", "contentlabel", "repoid", "repositoryid"),
		Name:         r.first("name", "reponame", "repositoryname"),
		Type:         r.first("type", "contenttype"),
		Enabled:      enabled,
		GPGURL:       strings.Join(r.list("gpgurl", "gpgkey", "gpgkeyurl", "gpg", "key", "keyurl"), ","),
		Arches:       r.list("arches", "arch", "architectures"),
		RequiredTags: r.list("requiredtags", "tags"),
		ID:           r.first("id", "contentid"),
		Vendor:       r.first("vendor"),
	}
	for around := r.parent; around != nil && c.Arches == nil; around = around.parent {
		c.Arches = around.list(productArch)
	}
	rs.Describe(line, c, r.first("metadataexpire", "metadataexpiration"))
	return nil
}

func (r *record) first(keys ...string) string {
	if values := r.values(keys...); values != nil {
		return values[0].Text
	}
	return ""
}

// list returns the items of a field, be they cells or separated by commas or spaces.
func (r *record) list(keys ...string) (items []string) {
	for _, value := range r.values(keys...) {
		items = append(items, source.SplitItems(value.Text)...)
	}
	return items
}

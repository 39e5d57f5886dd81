package records

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// This file reads what a record says besides its paths.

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

var enabledKeys = []string{"enabled", "repostatus"}

func (f *field) saysEnabled() bool { return slices.Contains(enabledKeys, f.key) }

// isWanted applies --enabled-only.
func (rs *records) isWanted(r *record, line int) (bool, error) {
	if !rs.EnabledOnly {
		return true, nil
	}
	enabled, said, err := rs.isEnabled(r)
	switch {
	case err != nil:
		return false, err
	case !said && !rs.usuallyEnabled:
		rs.Remark(line, "kept a record that does not say whether it is enabled")
		return true, nil
	case !enabled:
		rs.Remark(line, "skipped a disabled repository")
	}
	return enabled, nil
}

// isEnabled reads the state of a record, or else the state of the object that contains the record.
func (rs *records) isEnabled(r *record) (enabled, said bool, _ error) {
	values := r.values(enabledKeys...)
	if values == nil && r.parent != nil {
		values = r.parent.values(enabledKeys...)
	}
	if values == nil || values[0].Text == "" {
		return rs.usuallyEnabled, false, nil
	}
	text := values[0].Text
	text = text[:strings.IndexAny(text+"#", "#;")] // without a comment
	value := strings.ToLower(source.Unquote(source.Trim(text)))
	switch value {
	case "1", "true", "t", "yes", "on", "enabled":
		return true, true, nil
	case "0", "false", "f", "no", "off", "disabled":
		return false, true, nil
	default:
		err := hint.Add(fmt.Errorf("enabled is %.20q", value), "write 1 or 0")
		return false, true, rs.ErrorAt(values[0].Line, err)
	}
}

package input

import (
	"example.com/registry/codec/cert"
	"example.com/registry/internal/base/hint"
)

// Details returns what a file's records say about their paths, for a payload: a
// manifest, a certificate's payload, JSON, a .repo file, a table or labelled lines.
func Details(o Options, name string) ([]cert.Content, error) {
	var details []cert.Content
	o.EnabledOnly, o.Payload, o.Format = false, false, ""
	f := o.Open(name)
	f.Details = &details
	if _, err := readFile(f, name); err != nil {
		return nil, f.Locate(err)
	}
	if len(details) == 0 {
		return nil, f.ErrorAt(0, hint.New("it has paths, but no details about them",
			"give a manifest, a certificate with ENTITLEMENT DATA, product JSON, a .repo file or a table"))
	}
	for i, c := range details {
		details[i].Path = o.RerootPath(c.Path)
	}
	return details, nil
}

package input

import (
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

// Details returns what a file's records say about their paths, for a payload: a
// manifest, a certificate, rct's text, JSON, a .repo file, a table or labelled lines.
// The prefixes are left to the caller, who knows how the paths are stored.
func Details(o Options, name string) ([]source.Detail, error) {
	var details []source.Detail
	o.EnabledOnly, o.Payload, o.Format = false, false, ""
	f := o.Open(name)
	f.Details = &details
	if _, err := readFile(f, name); err != nil {
		return nil, f.Locate(err)
	}
	if len(details) == 0 {
		return nil, f.ErrorAt(0, hint.New("it has paths, but no details about them",
			"give a manifest, a v1 certificate or one with ENTITLEMENT DATA, product JSON, a .repo file or a table"))
	}

	return details, nil
}

package input

import (
	"archive/zip"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
)

const innerZip = "consumer_export.zip"

// readManifest returns the union of the certificates in a subscription manifest,
// or in the zip inside one.
func (f *file) readManifest(data string) (Content, error) {
	entries, err := f.openZip(data)
	if err != nil {
		return Content{}, err
	}
	if i := slices.IndexFunc(entries, func(e *zip.File) bool { return path.Base(e.Name) == innerZip }); i >= 0 {
		if data, err = readEntry(entries[i]); err == nil {
			entries, err = f.openZip(data)
		}
		if err != nil {
			return Content{}, fmt.Errorf("%s: %w", innerZip, err)
		}
	}
	if !slices.ContainsFunc(entries, func(e *zip.File) bool { return strings.HasPrefix(e.Name, "export/") }) {
		return Content{}, hint.New("the zip is not a subscription manifest: it has no "+innerZip, "unpack it; or, if it is a spreadsheet, save it as CSV")
	}
	var certs []Content
	for _, e := range entries {
		if path.Dir(e.Name) != "export/entitlement_certificates" || e.FileInfo().IsDir() || strings.HasPrefix(path.Base(e.Name), ".") {
			continue
		}
		inner := f.inner(f.name + ": " + e.Name)
		text, err := readEntry(e)
		var c Content
		if err == nil {
			c, err = inner.readPEM(strings.ReplaceAll(text, "\r", ""))
		}
		if err == nil {
			certs = append(certs, c)
		} else if !errors.Is(err, errOnlyKey) {
			return Content{}, inner.locate(err)
		}
	}
	if len(certs) == 0 {
		f.note("it has no certificates, so it is the empty set")
	}
	return union(certs)
}

// openZip charges the budget with every entry's stated size before any is
// inflated. Package zip fails on an entry that outgrows its stated size.
func (f *file) openZip(data string) ([]*zip.File, error) {
	r, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, hint.Add(err, "download the manifest again")
	}
	for _, e := range r.File {
		if err := f.budget.spend(e.UncompressedSize64); err != nil {
			return nil, err
		}
	}
	return r.File, nil
}

func readEntry(e *zip.File) (string, error) {
	in, err := e.Open()
	if err != nil {
		return "", err
	}
	defer func() { _ = in.Close() }()
	return readString(in, min(int64(e.UncompressedSize64), smallBytes)) // the stated size may be a lie
}

package input

import (
	"archive/zip"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

const innerZip = "consumer_export.zip"

// certificateDirs are where a manifest has its certificates: those of
// subscriptions, and those of Simple Content Access.
var certificateDirs = []string{"entitlement_certificates", "content_access_certificates"}

// A manifest is the directory export/ of a subscription manifest, zipped or not.
type manifest struct {
	*file
	files  fs.FS
	prefix string // of its files' names in messages
	zipped bool
}

// zippedManifest opens a manifest, or the zip inside one.
func (f *file) zippedManifest(data string) (*manifest, error) {
	archive, err := f.openZip(data)
	if err != nil {
		return nil, err
	}
	isInner := func(e *zip.File) bool { return path.Base(e.Name) == innerZip }
	if i := slices.IndexFunc(archive.File, isInner); i >= 0 {
		data, err = readZipped(archive, archive.File[i].Name)
		if err == nil {
			archive, err = f.openZip(data)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", innerZip, err)
		}
	}
	if _, err := fs.Stat(archive, "export"); err != nil {
		return nil, hint.New("the zip is not a subscription manifest: it has no "+innerZip,
			"unpack it; or, if it is a spreadsheet, save it as CSV")
	}
	files, err := fs.Sub(archive, "export")
	return &manifest{f, files, f.name + ": export/", true}, err
}

// openZip charges the budget with every entry's stated size before any is
// inflated. Package zip fails on an entry that outgrows its stated size.
func (f *file) openZip(data string) (*zip.Reader, error) {
	archive, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, hint.Add(err, "download the manifest again")
	}
	for _, e := range archive.File {
		if err := f.budget.spend(e.UncompressedSize64); err != nil {
			return nil, err
		}
	}
	return archive, nil
}

func readZipped(files fs.FS, name string) (string, error) {
	in, err := files.Open(name)
	if err != nil {
		return "", err
	}
	defer func() { _ = in.Close() }()
	info, err := in.Stat()
	if err != nil {
		return "", err
	}
	return readString(in, max(0, min(info.Size(), smallBytes))) // the stated size may be a lie
}

// exportDir returns where an unpacked manifest has its files, or "" if dir is none.
func exportDir(dir string) string {
	for _, export := range []string{dir, join(dir, "export")} {
		for _, certificates := range certificateDirs {
			if isDir(join(export, certificates)) {
				return export
			}
		}
	}
	return ""
}

func hasManifest(dir string) bool {
	_, noZip := os.Stat(join(dir, innerZip))
	_, unsigned := os.Stat(join(dir, "signature"))
	return exportDir(dir) != "" || noZip == nil && unsigned == nil
}

// unpackedManifest opens a directory that is a manifest, unpacked once or twice.
// For any other it returns nil.
func (f *file) unpackedManifest(dir string) (*manifest, error) {
	if !hasManifest(dir) {
		return nil, nil
	}
	f.note("read as an unpacked manifest")
	if export := exportDir(dir); export != "" {
		return &manifest{f, os.DirFS(export), join(export, ""), false}, nil
	}
	data, err := f.bytes(join(dir, innerZip))
	if err != nil {
		return nil, err
	}
	return f.zippedManifest(data)
}

// An entry is a file of a manifest.
type entry struct {
	*file
	base string // its name without directory and extension
	data string
}

// entries returns the files of some directories, which need not exist.
func (m *manifest) entries(dirs ...string) (entries []entry, _ error) {
	for _, dir := range dirs {
		listed, err := fs.ReadDir(m.files, dir)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, item := range listed {
			if item.IsDir() || strings.HasPrefix(item.Name(), ".") {
				continue
			}
			name := path.Join(dir, item.Name())
			e := entry{file: m.inner(m.prefix + name), base: strings.TrimSuffix(item.Name(), path.Ext(name))}
			if m.zipped {
				e.data, err = readZipped(m.files, name)
			} else {
				e.data, err = e.bytes(e.name)
			}
			if err != nil {
				return nil, e.locate(err)
			}
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// read returns the union of the manifest's certificates.
func (m *manifest) read() (Content, error) {
	entries, err := m.entries(certificateDirs...)
	if err != nil {
		return Content{}, err
	}
	var parts gathering
	for _, e := range entries {
		c, err := e.readPEM(e.data)
		if err := parts.add(e.file, c, err); err != nil {
			return Content{}, err
		}
	}
	if m.details == nil {
		return parts.union("the manifest has no certificates, so it does not say what is granted",
			"attach a subscription to it, and export it again")
	}
	return Content{Set: new(pathset.Set)}, m.describeProducts()
}

// describeProducts adds the details that the product files have.
func (m *manifest) describeProducts() error {
	entries, err := m.entries("products")
	if err != nil {
		return err
	}
	for _, e := range entries {
		if path.Ext(e.name) != ".json" {
			continue
		}
		e.Options = Options{URLEncode: m.URLEncode}
		if err := e.readJSON(e.data, false); err != nil && !isPathless(err) {
			return e.locate(err)
		}
	}
	return nil
}

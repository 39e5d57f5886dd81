package catalog

import (
	"archive/zip"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"example.com/registry/internal/app/input/certs"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// InnerZip is the archive inside a manifest.
const InnerZip = "consumer_export.zip"

// certificateDirs are where a manifest has its certificates: those of
// subscriptions, and those of Simple Content Access.
var certificateDirs = []string{"entitlement_certificates", "content_access_certificates"}

// A Manifest is the directory export/ of a subscription manifest, zipped or not.
type Manifest struct {
	*source.File
	files  fs.FS
	prefix string // of its files' names in messages
	zipped bool
}

// ZippedManifest opens a manifest, or the zip inside one.
func ZippedManifest(f *source.File, data string) (*Manifest, error) {
	archive, err := openZip(f, data)
	if err != nil {
		return nil, err
	}
	isInner := func(e *zip.File) bool { return path.Base(e.Name) == InnerZip }
	if i := slices.IndexFunc(archive.File, isInner); i >= 0 {
		data, err = readZipped(archive, archive.File[i].Name)
		if err == nil {
			archive, err = openZip(f, data)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", InnerZip, err)
		}
	}
	if _, err := fs.Stat(archive, "export"); err != nil {
		return nil, hint.New("the zip is not a subscription manifest: it has no "+InnerZip,
			"unpack it; or, if it is a spreadsheet, save it as CSV")
	}
	files, err := fs.Sub(archive, "export")
	return &Manifest{File: f, files: files, prefix: f.Name + ": export/", zipped: true}, err
}

// openZip charges the budget with every entry's stated size before any is
// inflated. Package zip fails on an entry that outgrows its stated size.
func openZip(f *source.File, data string) (*zip.Reader, error) {
	archive, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, hint.Add(err, "download the manifest again")
	}
	for _, e := range archive.File {
		if err := f.Budget.Spend(e.UncompressedSize64); err != nil {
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
	return source.ReadString(in, max(0, min(info.Size(), source.SmallBytes))) // the stated size may be a lie
}

// exportDir returns where an unpacked manifest has its files, or "" if dir is none.
func exportDir(dir string) string {
	for _, export := range []string{dir, source.Join(dir, "export")} {
		for _, certificates := range certificateDirs {
			if source.IsDir(source.Join(export, certificates)) {
				return export
			}
		}
	}
	return ""
}

// HasManifest reports whether a directory is a manifest, unpacked once or twice.
func HasManifest(dir string) bool {
	_, noZip := os.Stat(source.Join(dir, InnerZip))
	_, unsigned := os.Stat(source.Join(dir, "signature"))
	return exportDir(dir) != "" || noZip == nil && unsigned == nil
}

// UnpackedManifest opens a directory that is a manifest, unpacked once or twice.
// For any other it returns nil.
func UnpackedManifest(f *source.File, dir string) (*Manifest, error) {
	if !HasManifest(dir) {
		return nil, nil
	}
	f.Notef("read as an unpacked manifest")
	if export := exportDir(dir); export != "" {
		return &Manifest{File: f, files: os.DirFS(export), prefix: source.Join(export, "")}, nil
	}
	data, err := f.ReadAll(source.Join(dir, InnerZip))
	if err != nil {
		return nil, err
	}
	return ZippedManifest(f, data)
}

// An entry is a file of a manifest.
type entry struct {
	*source.File
	base string // its name without directory and extension
	data string
}

// entries returns the files of some directories, which need not exist.
func (m *Manifest) entries(dirs ...string) (entries []entry, _ error) {
	for _, dir := range dirs {
		files, _ := fs.Sub(m.files, dir) // which fails only on a malformed name
		listed, err := m.Inner(strings.TrimSuffix(m.prefix+dir, "/.")).List(files)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, item := range listed {
			if item.IsDir || item.IsHidden { // Candlepin writes neither
				continue
			}
			e := entry{File: item.File, base: strings.TrimSuffix(item.Base, path.Ext(item.Base))}
			if m.zipped {
				e.data, err = readZipped(files, item.Base)
			} else {
				e.data, err = e.ReadAll(e.Name)
			}
			if err != nil {
				return nil, e.Locate(err)
			}
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// Union returns the union of the manifest's certificates.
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
		c, err := certs.ReadPEM(e.File, e.data)
		if err := parts.Add(e.File, c, err); err != nil {
			return source.Content{}, err
		}
	}
	c, err := parts.Union("the manifest has no certificates, so it does not say what is granted",
		"attach a subscription to it, and export it again")
	c.IsManifest = true
	return c, err
}

package input

import (
	"archive/zip"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// InnerZip is the archive inside a manifest.
const InnerZip = "consumer_export.zip"

// certificateDirs are the directories in which a manifest keeps the certificates of subscriptions and of
// Simple Content Access.
var certificateDirs = []string{"entitlement_certificates", "content_access_certificates"}

// A Manifest is the directory export/ of a subscription manifest, zipped or not.
type Manifest struct {
	*source.File
	files    fs.FS
	prefix   string // of its files' names in messages
	isZipped bool
}

// ZippedManifest opens a manifest, or the inner zip file of a manifest.
func ZippedManifest(f *source.File, data string) (*Manifest, error) {
	archive, err := openZip(f, data)
	if err != nil {
		return nil, err
	}
	isInner := func(e *zip.File) bool { return path.Base(e.Name) == InnerZip }
	if i := slices.IndexFunc(archive.File, isInner); i >= 0 {
		outer := tree{files: archive, prefix: f.Name + ": ", inner: archive.File[i].Name}
		if err := outer.omitUnread(f); err != nil {
			return nil, err
		}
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
	whole := tree{files: archive, prefix: f.Name + ": ", export: "export"}
	if err := whole.omitUnread(f); err != nil {
		return nil, err
	}
	files, err := fs.Sub(archive, "export")
	return &Manifest{File: f, files: files, prefix: f.Name + ": export/", isZipped: true}, err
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
	_, zipErr := os.Stat(source.Join(dir, InnerZip))
	_, signatureErr := os.Stat(source.Join(dir, "signature"))
	return exportDir(dir) != "" || zipErr == nil && signatureErr == nil
}

// UnpackedManifest opens a directory that is a manifest, unpacked once or twice.
// For any other it returns nil.
func UnpackedManifest(f *source.File, dir string) (*Manifest, error) {
	if !HasManifest(dir) {
		return nil, nil
	}
	export := exportDir(dir)
	whole := tree{files: os.DirFS(dir), prefix: source.Join(dir, ""), inner: InnerZip}
	if export == dir {
		whole.export = "."
	} else if export != "" {
		whole.export = "export"
	}
	if err := whole.omitUnread(f); err != nil {
		return nil, err
	}
	if export != "" {
		return &Manifest{File: f, files: os.DirFS(export), prefix: source.Join(export, "")}, nil
	}
	data, err := f.ReadAll(source.Join(dir, InnerZip))
	if err != nil {
		return nil, err
	}
	return ZippedManifest(f, data)
}

// origin returns whom a manifest was made for, and when, as far as it says.
func (m *Manifest) origin() (consumer string, created time.Time, _ error) {
	entries, err := m.entries(".")
	if err != nil {
		return "", created, err
	}
	for _, e := range entries {
		var file struct{ UUID, Created source.Scalar }
		switch name := path.Base(filepath.ToSlash(e.Name)); name {
		case "consumer.json":
			err = e.decode(&file)
			consumer = string(file.UUID)
		case "meta.json":
			err = e.decode(&file)
			created = e.time("creation date", file.Created)
		}
		if err != nil {
			return "", created, err
		}
	}
	return consumer, created, nil
}

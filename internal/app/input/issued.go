package input

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/base/entitlement"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// A Packed is one certificate or blob, not yet decoded, or a file that should have
// been one.
type Packed struct {
	File        string
	Certificate *entitlement.Certificate // nil for a blob alone
	Blob        []byte
	Err         error
}

// Paths decodes p.
func (p Packed) Paths() (*pathset.Set, error) {
	if p.Certificate != nil {
		return p.Certificate.Grants()
	}
	return codec.Decode(p.Blob)
}

var errNotPacked = hint.New("this is not a certificate or a blob", "move it away, or name only the certificates")

// Walk returns the files at or below the given names, but for hidden ones. It leaves
// whatever cannot be listed or read to [Options.Packed].
func (o Options) Walk(names []string) (files []string) {
	var entered []fs.FileInfo // lest a link lead in a circle
	var visit func(name string)
	visit = func(name string) {
		info, err := os.Stat(name)
		if name == "-" || err != nil || !info.IsDir() || hasManifest(name) {
			files = append(files, name)
			return
		}
		if slices.ContainsFunc(entered, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }) {
			return
		}
		entered = append(entered, info)
		entries, err := os.ReadDir(name)
		if err != nil {
			files = append(files, name)
			return
		}
		for _, entry := range entries {
			inner := join(name, entry.Name())
			switch {
			case strings.HasPrefix(entry.Name(), "."):
				o.open(inner).note("skipped, being hidden")
			case entry.Type().IsRegular():
				files = append(files, inner)
			case entry.IsDir() || entry.Type() == fs.ModeSymlink:
				visit(inner)
			default:
				o.open(inner).note("skipped, being no regular file")
			}
		}
	}
	for _, name := range names {
		visit(name)
	}
	return files
}

// Packed returns each certificate and blob in a file, through any wrappers. Keys
// and product certificates give none.
func (o Options) Packed(name string) []Packed {
	var found []Packed
	f := o.open(name)
	f.packed = &found
	_, err := f.read(name)
	isKey := errors.Is(err, errOnlyKey) || errors.Is(err, fs.ErrPermission) && isKeyFile(name)
	if err != nil && !isKey && !errors.Is(err, entitlement.ErrProduct) && !errors.Is(err, errIndex) {
		found = append(found, Packed{File: f.name, Err: f.locate(err)})
	}
	return found
}

func (f *file) keepCertificates(certs []*entitlement.Certificate) (Content, error) {
	for _, c := range certs {
		if err := c.Check(); err != nil {
			return Content{}, err
		}
		*f.packed = append(*f.packed, Packed{File: f.name, Certificate: c, Blob: c.Blob})
	}
	return Content{Set: new(pathset.Set)}, nil
}

// errIndex reports the file that describes an export of several sets.
var errIndex = pathless{hint.New("this is the index of an export", "name one of the files beside it")}

func isIndex(name, text string) bool {
	hasOurFields := strings.Contains(text, `"blob_sha256"`) && strings.Contains(text, `"file"`)
	return filepath.Base(name) == "index.json" && hasOurFields
}

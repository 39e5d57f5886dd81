package input

import (
	"errors"
	"os"
	"slices"
	"testing"
	"testing/fstest"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/testcert"
)

// A file is a name below export/, and its content.
type file struct{ name, data string }

func zipped(files ...file) string {
	var entries []string
	for _, f := range files {
		entries = append(entries, "export/"+f.name, f.data)
	}
	return inputtest.Zip(entries...)
}

// writeFiles returns a new directory that has the files.
func writeFiles(t *testing.T, files ...file) string {
	t.Helper()
	tree := fstest.MapFS{}
	for _, f := range files {
		tree[f.name] = &fstest.MapFile{Data: []byte(f.data)}
	}
	dir := t.TempDir()
	if err := os.CopyFS(dir, tree); err != nil {
		t.Fatal(err)
	}
	return dir
}

// certificateFile returns a v3 certificate with its key, as a manifest has it.
func certificateFile(t *testing.T, serial string, paths ...string) file {
	t.Helper()
	text := testcert.PEM(t, testcert.Extensions(t, paths...)...)
	return file{"entitlement_certificates/" + serial + ".pem", text + inputtest.Key}
}

func (f file) withPayload(text string) file { return file{f.name, f.data + inputtest.PayloadOf(text)} }

func readUnion(f *source.File, data string) (source.Content, error) {
	m, err := ZippedManifest(f, data)
	if err != nil {
		return source.Content{}, err
	}
	return m.Union()
}

func TestAManifestGrantsWhatItsCertificatesDo(t *testing.T) {
	a, b := certificateFile(t, "1", "/a"), certificateFile(t, "2", "/b")
	inputtest.Run(t, readUnion, []inputtest.Case{
		{Name: "products grant nothing", Text: zipped(a, b, product("1", "/not/granted")), Paths: "/a|/b"},
		{Name: "a zip within a zip", Text: inputtest.Zip("signature", "x", InnerZip, zipped(a)), Paths: "/a"},
		{Name: "Simple Content Access", Text: zipped(file{"content_access_certificates/1.pem", b.data}), Paths: "/b"},
		{
			Name: "hidden files are passed over", Text: zipped(a, file{"entitlement_certificates/._1.pem", "junk"}),
			Paths: "/a",
		},
		{
			Name: "no certificate", Text: zipped(file{"meta.json", "{}"}),
			Err: "does not say what is granted", Hint: "attach a subscription",
		},
		{
			Name: "a damaged certificate", Text: zipped(file{a.name, "junk"}),
			Err: "export/entitlement_certificates/1.pem: there is no CERTIFICATE",
		},
		{
			Name: "another zip", Text: inputtest.Zip("xl/workbook.xml", ""),
			Err: "not a subscription manifest", Hint: "save it as CSV",
		},
		{
			Name: "a damaged inner zip", Text: inputtest.Zip(InnerZip, "junk"),
			Err: "consumer_export.zip: zip:", Hint: "download the manifest again",
		},
	})
}

func TestAZipIsChargedBeforeItIsInflated(t *testing.T) {
	f := source.Options{}.Open("in")
	if err := f.Budget.Spend(1<<30 - 1); err != nil {
		t.Fatal(err)
	}
	if _, err := ZippedManifest(f, zipped(file{"unread", "12"})); !errors.Is(err, source.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestAManifestMayBeUnpackedOnceOrTwice(t *testing.T) {
	a := certificateFile(t, "1", "/a")
	for name, files := range map[string][]file{
		"once":                 {{InnerZip, zipped(a)}, {"signature", "x"}},
		"twice":                {{"export/" + a.name, a.data}},
		"its export directory": {a},
	} {
		t.Run(name, func(t *testing.T) {
			f, notes := inputtest.Open(source.Options{}, writeFiles(t, files...))
			m, err := UnpackedManifest(f, f.Name)
			if m == nil || err != nil {
				t.Fatalf("got %v, %v", m, err)
			}
			if c, err := m.Union(); err != nil || inputtest.Paths(c) != "/a" || !c.IsManifest {
				t.Errorf("got %+v, %v", c, err)
			}
			inputtest.WantNote(t, notes, "")
		})
	}
	if HasManifest(writeFiles(t, file{InnerZip, zipped(a)})) {
		t.Error("a directory with a zip and no signature is taken for a manifest")
	}
}

func TestDetailsComeFromRunningEntitlementsFirst(t *testing.T) {
	const payload = `{"products": [{"content": [{"path": "/a"}]}]}`
	f := source.Options{}.Open("in")
	f.Details = new([]source.Detail)
	_, err := readUnion(f, zipped(
		madeIn2020, product("1", "/a"),
		pool{serial: "1", sku: "A", end: "2019-01-01"}.file(), certificateFile(t, "1", "/a").withPayload(payload),
		pool{serial: "2", sku: "B"}.file(), certificateFile(t, "2", "/a").withPayload(payload),
	))
	var owners []string
	for _, d := range *f.Details {
		owners = append(owners, d.Owner)
	}
	if want := []string{"sku-B", "sku-A", "product-1"}; err != nil || !slices.Equal(owners, want) {
		t.Errorf("got %q, %v", owners, err)
	}
}

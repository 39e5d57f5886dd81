package input

import (
	"archive/zip"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/klauspost/compress/gzip"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
)

const two = "/content/dist/acme/9/x86_64/base/os|/content/dist/acme/9/x86_64/tools/os"

func casePath(name string) string {
	return filepath.Join(corpus.ProjectRoot(), "testdata", "cases", name)
}

// TestCases reads what real tools print. Each case has its paths, or none for an
// error, and part of what must be said.
func TestCases(t *testing.T) {
	var o Options
	enabled, rct := Options{EnabledOnly: true}, Options{Format: "rct"}
	const encoded = "/My+Org/content/a%7Eb/os"
	for _, e := range []example{
		{o, "rct-no-content.txt", "", "does not say what the certificate grants"},
		{o, "product-cert.pem", "", "does not say what is granted"},
		{o, "excel-na.csv", two, "starts with #"},
		{o, "repos-indented-separator.txt", two, ""},
		{o, "psql-unaligned.txt", "", "--column"},
		{Options{Column: "1"}, "psql-unaligned.txt", two, ""},
		{enabled, "repos-no-enabled-lines.txt", "", "nothing says which are enabled"},
		{o, "repeated-section.repo", two, "line 2: skipped an overridden setting"},
		{o, "not-a-baseurl.repo", two, "line 2: skipped a setting"},
		{o, "sca-export.zip", "/org", ""},
		{o, "encoded-payload.pem", encoded, ""},
		{Options{Payload: true, URLEncode: true}, "encoded-payload.pem", encoded, ""},
		{o, "repos.d-comments-only", two, "redhat.repo: no paths found"},
		{o, "repos.d-mirrorlist", two, "only a mirror list"},
		{enabled, "repos.d-all-disabled", two, "testing.repo: no paths found"},
		{o, "dumped-manifest", two, ""},
		{o, "openssl-text.txt", two, ""},
		{o, "rct-cat-manifest.txt", two, ""},
		{rct, "rct-cat-manifest.txt", two, ""},
		{o, "rct-de.txt", "", "LC_ALL=C"},
		{rct, "rct-de.txt", "", "LC_ALL=C"},
		{o, "repos-de.txt", two, ""},
		{o, "json-relative-urls.json", two, ""},
		{o, "json-results-path.json", two, ""},
		{enabled, "json-results-path.json", "/content/dist/acme/9/x86_64/base/os", "skipped a disabled"},
		{o, "json-url.json", two, ""},
		{o, "hammer-host-only.csv", two, "line 3: skipped a URL that has a host and no path"},
		{o, "hammer-content-set-column.csv", two, ""},
		{o, "hammer-table.txt", two, ""},
		{o, "dnf-repolist-v.txt", two, ""},
		{o, "grep-baseurl.txt", two, ""},
		{o, "repos-grep-separator.txt", two, ""},
		{o, "secret.yaml", two, ""},
		{o, "secret-value.b64", two, ""},
	} {
		paths, said := readNamed(e.options, casePath(e.data))
		falseAlarm := e.data == "encoded-payload.pem" && said != ""
		if paths != e.paths || !strings.Contains(said, e.said) || falseAlarm || paths == "" &&
			!strings.Contains(said, "error: ") {
			t.Errorf("%s gives %q and says %q", e.data, paths, said)
		}
	}
}

func gzipped(text string) string {
	var out strings.Builder
	z := gzip.NewWriter(&out)
	_, _ = io.WriteString(z, text)
	_ = z.Close()
	return out.String()
}

// wrappedSamples returns a certificate for /a, with its key, in each wrapper.
func wrappedSamples(t testing.TB) []string {
	file := inputtest.Key + armour("CERTIFICATE", certificate(t, "/a"))
	encode := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	secret := fmt.Sprintf(`{"apiVersion": "v1", "kind": "Secret", "data": {"1.pem": %q, "1-key.pem": %q, "password": %q}}`,
		encode(file), encode(inputtest.Key), encode("/s3cret/x"))
	return []string{
		gzipped(file), gzipped(gzipped("/a\n")), encode(file), encode(gzipped(file)), secret, gzipped(secret),
		`{"apiVersion": "v1", "kind": "List", "items": [` + secret + `]}`,
		"apiVersion: v1\nkind: Secret\nstringData:\n  1.pem: |\n    " + strings.ReplaceAll(file, "\n", "\n    "),
		"Certificate:\n" + strings.Repeat("                ..x/y/z\n", 5000) + file,
	}
}

func TestWrappers(t *testing.T) {
	for _, data := range wrappedSamples(t) {
		if paths, said := read(t, Options{}, data); paths != "/a" || strings.Contains(said, "s3cret") {
			t.Errorf("%.100q gives %q and says %q", data, paths, said)
		}
		for n := 1; n < len(data); n += 1 + len(data)/300 {
			paths, said := read(t, Options{}, data[:n])
			if paths != "/a" && paths != "" || strings.Contains(said, "s3cret") || strings.Contains(said, "czNjcmV0") {
				t.Errorf("%.100q, cut at %d, gives %q and says %q", data, n, paths, said)
			}
		}
	}
	deep := "/a"
	for range source.MaxWrappers + 1 {
		deep = gzipped(deep)
	}
	check(t, []example{{Options{}, deep, "", "wrapped more than"}})
}

// textSamples returns a sound input in each text format.
func textSamples(t testing.TB) []string {
	texts := slices.Sorted(maps.Values(samples(t)))
	for _, name := range []string{
		"hammer-table.txt", "dnf-repolist-v.txt", "grep-baseurl.txt", "rct-cat-manifest.txt", "repos-de.txt",
		"json-url.json", "json-relative-urls.json", "repos-indented-separator.txt", "openssl-text.txt", "secret.yaml",
	} {
		texts = append(texts, string(corpus.Read(t, casePath(name))))
	}
	extension := fmt.Sprintf("# note\n%s = DER:%X\n", dataOID, testcert.Extensions(t, "/a")[1].Value)
	return append(texts, extension, "repos:\n  - name: a\n    url: /a\n  - name: b\n    url: /b\n")
}

// A line with a path, wherever it turns up, is read, noted or refused.
func TestNoPathIsIgnored(t *testing.T) {
	const stray = "/stray/x/os"
	spellings := []string{
		"%s", "\t%s", "    %s", "- %s", "# %s", "https://h%s", "  https://h%s", "URL: %s", "Other: %s", "\tOther: %s",
		"other = %s", "  baseurl = https://h%s", "see %s too", "x,%s", "#x,%s", "%s,x", "9 | x | y | %s", "9 | %s | y |",
		`"%s",`, `"other": "%s",`, `"%s": 1,`, "[%s]", "%s:",
	}
	withoutLines := regexp.MustCompile(`line \d+: `)
	for _, text := range textSamples(t) {
		_, saidBefore := read(t, Options{}, text)
		all := strings.SplitAfter(text, "\n")
		for at := range all {
			for _, spelling := range spellings {
				changed := strings.Join(all[:at], "") + fmt.Sprintf(spelling, stray) + "\n" + strings.Join(all[at:], "")
				paths, said := read(t, Options{}, changed)
				isNews := withoutLines.ReplaceAllString(said, "") != withoutLines.ReplaceAllString(saidBefore, "")
				isRead := slices.ContainsFunc(strings.Split(paths, "|"), func(p string) bool { return strings.HasPrefix(p, stray) })
				if !isRead && !isNews {
					t.Errorf("%q as line %d of %.60q is ignored", spelling, at+1, text)
				}
			}
		}
	}
}

func fuzzWith(f *testing.F, seeds []string, formats ...string) {
	for _, seed := range seeds {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, data string, choice uint8) {
		o := Options{Format: formats[int(choice>>2)%len(formats)], EnabledOnly: choice&1 > 0}
		if choice&2 > 0 {
			o.Column = "url"
		}
		paths, said := read(t, o, data)
		if paths == "" && said == "" {
			t.Error("the empty set comes in silence")
		}
		o.Stdin = strings.NewReader(data)
		_, _ = Details(o, "-")
		o.Stdin = strings.NewReader(data)
		found, _ := ReadPacked(o, Walked{Name: "-", IsNamed: true})
		for _, p := range found {
			if p.Err != nil && hint.Of(p.Err) == "" {
				t.Errorf("no hint for %v", p.Err)
			}
		}
	})
}

func FuzzRecords(f *testing.F) {
	fuzzWith(f, textSamples(f), "", "labels", "csv", "json", "repo", "rct")
}

func FuzzWrappers(f *testing.F) { fuzzWith(f, wrappedSamples(f)[:8], "", "secret", "base64", "cert") }

// FuzzCatalog covers recipes, patches, requests and the JSON inside a manifest.
func FuzzCatalog(f *testing.F) {
	for _, seed := range []string{
		"include a@prod # why\nexclude /b/*\n", "+/a\n-/b\n", "https://h/a?x\n\"/b c\"\n",
		`{"id": 1, "productContent": [{"content": {"contentUrl": "/a"}}]}`,
		`{"pool": {"productId": "S", "providedProducts": [{"productId": "1"}]}, "certificates": [{"serial": {"id": 1}}]}`,
	} {
		f.Add(seed)
	}
	file := armour("CERTIFICATE", certificate(f, "/a"))
	f.Fuzz(func(t *testing.T, data string) {
		with := func(text string) Options { return Options{Stdin: strings.NewReader(text)} }
		var manifest strings.Builder
		archive := zip.NewWriter(&manifest)
		err := archive.AddFS(fstest.MapFS{
			"export/meta.json":                      {Data: []byte(data)},
			"export/products/1.json":                {Data: []byte(data)},
			"export/entitlements/1.json":            {Data: []byte(data)},
			"export/entitlement_certificates/1.pem": {Data: []byte(file)},
		})
		if err := errors.Join(err, archive.Close()); err != nil {
			t.Fatal(err)
		}
		_, err1 := ReadCatalog(with(manifest.String()), "-")
		_, err2 := with(data).Patch("-")
		_, err3 := listOfRequests(data)
		recipe := with(data).Open("-")
		recipe.Name = "-"
		err4 := recipe.Locate(ReadRecipe(recipe, new(Definition)))
		for _, err := range []error{err1, err2, err3, err4} {
			if err != nil && hint.Of(err) == "" {
				t.Errorf("no hint for %v", err)
			}
		}
	})
}

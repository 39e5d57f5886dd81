package input

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

var madeIn2020 = file{"meta.json", `{"created": "2020-01-01T00:00:00Z"}`}

func product(id, path string) file {
	const layout = `{"id": %q, "productContent": [{"content": {"contentUrl": %q}}]}`
	return file{"products/" + id + ".json", fmt.Sprintf(layout, id, path)}
}

// A pool is an entitlement with one certificate, and at most one product of each kind.
type pool struct{ serial, sku, end, provided, derived string }

func (p pool) file() file {
	products := func(id string) string {
		if id == "" {
			return "[]"
		}
		return fmt.Sprintf(`[{"productId": %q}]`, id)
	}
	const layout = `{"endDate": %q, "certificates": [{"serial": {"id": %s}}],
		"pool": {"productId": %q, "providedProducts": %s, "derivedProvidedProducts": %s}}`
	text := fmt.Sprintf(layout, p.end, p.serial, p.sku, products(p.provided), products(p.derived))
	return file{"entitlements/" + p.serial + ".json", text}
}

func readSource(t *testing.T, files ...file) (Catalog, fmt.Stringer, error) {
	t.Helper()
	f, notes := inputtest.Open(source.Options{}, "in")
	m, err := ZippedManifest(f, zipped(files...))
	if err != nil {
		t.Fatal(err)
	}
	s, err := m.Source()
	return s, notes, err
}

// summary gives each set as "NAME: PATHS", or as "NAME: MEMBERS -EXCLUSIONS".
func summary(definitions []Definition) string {
	var sets []string
	for _, d := range definitions {
		words := []string{d.Name + ":"}
		if d.Paths != nil {
			words = slices.AppendSeq(words, d.Paths.All())
		}
		for _, m := range d.Members {
			words = append(words, m.Ref)
		}
		for _, p := range d.Exclude {
			words = append(words, "-"+p.String())
		}
		sets = append(sets, strings.Join(words, " "))
	}
	return strings.Join(sets, "; ")
}

// A manifestCase is the files of a manifest, the summary of its sets, and part of its notes.
type manifestCase struct {
	name       string
	files      []file
	sets, note string
}

func checkSets(t *testing.T, cases []manifestCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			s, notes, err := readSource(t, c.files...)
			if got := summary(s.Definitions); err != nil || got != c.sets {
				t.Errorf("got %q, %v; want %q", got, err, c.sets)
			}
			inputtest.WantNote(t, notes, c.note)
		})
	}
}

func TestEachProductWithAListOfContentIsASet(t *testing.T) {
	checkSets(t, []manifestCase{
		{"its id makes a valid name", []file{product("a b:é", "/a")}, "product-a-b--: /a", ""},
		{"its file gives a missing id", []file{{"products/7.json", `{"productContent": []}`}}, "product-7:", ""},
		{"content without a path", []file{product("1", "")}, "product-1:", "skipped content that has no path"},
		{"no list", []file{{"products/1.json", `{"id": 1}`}, {"products/1.pem", "junk"}}, "", ""},
	})
}

func TestASubscriptionIsComposedOnlyIfThatGivesItsCertificate(t *testing.T) {
	const products = "product-1: /a; product-2: /b; "
	granting := func(paths ...string) []file {
		entitlement := pool{serial: "9", sku: "S", provided: "1", derived: "2"}
		return []file{product("1", "/a"), product("2", "/b"), entitlement.file(), certificateFile(t, "9", paths...)}
	}
	checkSets(t, []manifestCase{
		{"of all its products", granting("/a", "/b"), products + "sku-S: product-1 product-2", ""},
		{"without the derived ones", granting("/a"), products + "sku-S: product-1", ""},
		{"it grants more", granting("/a", "/c"), products + "sku-S: /a /c", "so it is a plain set"},
		{"it grants less", granting("/a/os"), products + "sku-S: /a/os", "so it is a plain set"},
	})
}

func TestTheEntitlementsOfASubscriptionAreMergedUnlessTheyHadEnded(t *testing.T) {
	ending := func(first, second string) []file {
		return []file{
			madeIn2020,
			pool{serial: "1", sku: "S", end: first}.file(), certificateFile(t, "1", "/a"),
			pool{serial: "2", sku: "S", end: second}.file(), certificateFile(t, "2", "/b"),
		}
	}
	checkSets(t, []manifestCase{
		{"none", ending("2020-01-01", ""), "sku-S: /a /b", "2 certificates whose contents differ"},
		{"one", ending("2019-12-31", "2021-01-01"), "sku-S: /b", "left out 1 entitlement that had ended"},
		{"all", ending("2019-12-31", "2019-12-31"), "sku-S: /a /b", "imported all the same"},
		{"a bad date", ending("soon", ""), "sku-S: /a /b", `its end date, "soon", is no date`},
	})
}

func TestACertificateThatNoEntitlementNamesFindsItsSubscription(t *testing.T) {
	unnamed := certificateFile(t, "5", "/a")
	named := unnamed.withPayload(`{"subscription": {"sku": "S"}}`)
	checkSets(t, []manifestCase{
		{"by its payload", []file{named}, "sku-S: /a", "plain set"},
		{"by its file's name", []file{unnamed}, "sku-5: /a", "nothing gives its SKU"},
		{
			"it joins an entitlement that has none",
			[]file{named, product("1", "/a"), pool{serial: "9", sku: "S", provided: "1"}.file()},
			"product-1: /a; sku-S: product-1", "",
		},
	})
}

func TestAProductWithoutAFileIsUnlisted(t *testing.T) {
	entitlement := pool{serial: "9", sku: "S", provided: "1", derived: "2"}
	s, _, err := readSource(t, product("1", "/a"), entitlement.file(), certificateFile(t, "9", "/a"))
	if want := map[string]string{"product-2": "sku-S"}; err != nil || !maps.Equal(s.Unlisted, want) {
		t.Errorf("got %v, %v", s.Unlisted, err)
	}
}

func TestEverySpellingOfADateIsRead(t *testing.T) {
	want := time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC)
	for _, date := range []string{
		`"2020-01-02T01:00:00+01:00"`, `"2020-01-02T00:00:00.500+0000"`, `"2020-01-02"`, "1577923200500",
	} {
		s, _, err := readSource(t, file{"meta.json", `{"created": ` + date + `}`}, file{"consumer.json", `{"uuid": "u"}`})
		if err != nil || !s.Created.Equal(want) || s.Consumer != "u" {
			t.Errorf("%s gives %+v, %v", date, s, err)
		}
	}
}

func TestADamagedManifestNamesItsFile(t *testing.T) {
	const again = "download the manifest again"
	for _, c := range []struct {
		file         file
		fact, advice string
	}{
		{file{"meta.json", "{"}, "invalid JSON", again},
		{file{"products/1.json", "[]"}, "invalid JSON", again},
		{file{"entitlements/1.json", ""}, "invalid JSON", again},
		{pool{serial: "1", sku: "S"}.file(), "its certificate is missing", again},
		{product("1", "/a/.."), `"/a/.."`, ""},
		{file{"entitlement_certificates/1.pem", "junk"}, "there is no CERTIFICATE block", "PEM or DER"},
	} {
		_, _, err := readSource(t, c.file)
		inputtest.WantError(t, err, "in: export/"+c.file.name+": "+c.fact, c.advice)
	}
}

func TestOnlyAWholeSourceShowsWhatIsGone(t *testing.T) {
	products := []Definition{{Name: "product-1", Paths: model.Set(t, "/a")}}
	manifest := Catalog{Name: "in", IsManifest: true, Definitions: products}
	inputtest.WantError(t, manifest.CheckWhole(), "in has no subscription", "attach one")

	empty := Catalog{Name: "in", Definitions: []Definition{{Name: "a", Paths: new(pathset.Set)}}}
	inputtest.WantError(t, empty.CheckWhole(), "in has no content at all", "the right source")

	directory := Catalog{Definitions: products}
	if err := directory.CheckWhole(); err != nil {
		t.Error(err)
	}
	if !directory.Covers("other") || manifest.Covers("other") || !manifest.Covers("sku-S") {
		t.Error("a directory should cover every set, and a manifest only products and subscriptions")
	}
}

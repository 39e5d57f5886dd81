package enforce

import (
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"fmt"
	"log/slog"
	"math/big"
	mathrand "math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/codec"
	"example.com/registry/codec/cert"
	"example.com/registry/internal/access"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A release is one state of a registry, in each form that a guard can read. Its line has the choices of paths
// that led to it, so one release continues another if its line starts with the other's.
type release struct {
	line  []int
	files map[string]string
}

var feedPaths = []string{"/c/a", "/c/b", "/c/c"}

func (r release) allows(path int) bool { return r.line[len(r.line)-1]&(1<<path) != 0 }

// releasesOf records a line of choices after some release, and returns the release after each.
func releasesOf(t *testing.T, from release, choices ...int) (releases []release) {
	ctx, db := t.Context(), filepath.Join(t.TempDir(), "registry.db")
	if from.files != nil {
		check(t, os.WriteFile(db, []byte(from.files["sqlite"]), 0o600))
	}
	for _, choice := range choices {
		from = release{append(slices.Clone(from.line), choice), map[string]string{}}
		paths := []string{"/steady"}
		for i, path := range feedPaths {
			if from.allows(i) {
				paths = append(paths, path)
			}
		}
		s := must(store.Open(ctx, db, store.Options{Mode: store.Create}))
		if len(from.line) == 1 {
			must(s.Add(ctx, "sku", must(pathset.New(paths...)), store.Commit{Author: fmt.Sprint("author-", choice)}))
		} else {
			edit := func(*pathset.Set) (*pathset.Set, error) { return pathset.New(paths...) }
			must(s.Update(ctx, "sku", edit, store.Commit{Author: fmt.Sprint("author-", choice)}))
		}
		var bundle strings.Builder
		must(s.Bundle(ctx, &bundle))
		written := time.Now().Add(time.Duration(len(from.line)-60) * time.Minute)
		snapshot := must(TakeSnapshot(ctx, s.Snapshot(), ref.All, written))
		check(t, s.Close())
		from.files["sqlite"], from.files["bundle"] = string(corpus.Read(t, db)), bundle.String()
		from.files["snapshot"] = string(must(json.Marshal(snapshot)))
		releases = append(releases, from)
	}
	return releases
}

// A feed gives a service its files, and knows what it should then answer.
type feed struct {
	*testing.T
	*Service
	r        *mathrand.Rand
	dir      string
	form     string
	releases []release
	cas      [2]testcert.Authority // of which only the first has customers
	holders  [][]byte

	accepted, present release // the second is zero while the file is unreadable
	crlNumber         int
	revoked           int // a bit for each holder
	isTrusted         bool
	troubles          map[string]bool
}

// put replaces a file, or for no text removes it.
func (f *feed) put(name, text string) {
	if _ = os.Remove(filepath.Join(f.dir, name)); text != "" {
		check(f.T, os.WriteFile(filepath.Join(f.dir, name), []byte(text), 0o600))
	}
}

// spoil sometimes cuts or removes a text.
func (f *feed) spoil(text string) (_ string, isSpoilt bool) {
	switch f.r.IntN(8) {
	case 0:
		return "", true
	case 1:
		return text[:50], true
	}
	return text, false
}

func (f *feed) giveRegistry() {
	next := f.releases[f.r.IntN(len(f.releases))]
	text, isSpoilt := f.spoil(next.files[f.form])
	f.put("registry", text)
	old := f.accepted.line
	continues := len(next.line) >= len(old) && slices.Equal(next.line[:len(old)], old)
	f.troubles["registry"], f.present = isSpoilt || !continues, release{}
	if !isSpoilt {
		f.present = next
	}
	if !f.troubles["registry"] {
		f.accepted = next
	}
}

// crl returns the CRL with a number, which also says whom it revokes.
func (f *feed) crl(ca testcert.Authority, number int) string {
	list := x509.RevocationList{
		Number: big.NewInt(int64(number)), ThisUpdate: time.Unix(int64(number), 0), NextUpdate: time.Now().Add(time.Hour),
	}
	for i := range f.holders {
		if number&(1<<i) != 0 {
			entry := x509.RevocationListEntry{SerialNumber: big.NewInt(int64(i + 1)), RevocationTime: time.Now()}
			list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, entry)
		}
	}
	return testcert.Armour("X509 CRL", must(x509.CreateRevocationList(rand.Reader, &list, ca.Certificate, ca.Key)))
}

func (f *feed) giveCRL() {
	number := max(0, f.crlNumber+f.r.IntN(5)-2)
	text, isSpoilt := f.spoil(f.crl(f.cas[0], number) + f.crl(f.cas[1], 0))
	f.put("revoked", text)
	f.troubles["revoked"] = isSpoilt || number < f.crlNumber
	switch {
	case isSpoilt:
	case number > f.crlNumber:
		f.crlNumber, f.revoked = number, number
	default:
		f.revoked |= number
	}
}

// giveCA sometimes drops the customers' authority.
func (f *feed) giveCA() {
	isTrusted, text := f.r.IntN(2) == 0 || !f.isTrusted || f.troubles["revoked"], f.cas[1].PEM()
	if isTrusted {
		text += f.cas[0].PEM()
	}
	text, f.troubles["ca"] = f.spoil(text)
	if f.put("ca", text); !f.troubles["ca"] {
		f.isTrusted = isTrusted
	}
}

func (f *feed) start() {
	f.accepted, f.present, f.isTrusted, f.troubles = f.releases[0], f.releases[0], true, map[string]bool{}
	f.put("ca", f.cas[1].PEM()+f.cas[0].PEM())
	f.put("revoked", f.crl(f.cas[0], 0)+f.crl(f.cas[1], 0))
	f.put("registry", f.accepted.files[f.form])
	o := Options{
		CA: filepath.Join(f.dir, "ca"), Revoked: filepath.Join(f.dir, "revoked"), In: "*",
		Location: filepath.Join(f.dir, "registry"), Log: slog.New(slog.DiscardHandler),
		Rules: access.Rules{MaxAge: DefaultMaxAge},
	}
	if f.form == "snapshot" {
		o.In = o.Location
	}
	f.Service = must(Start(f.Context(), o))
}

// settle does what the goroutines of a serving guard would, and then compares the answers with the model.
func (f *feed) settle(story string) {
	for _, src := range f.sources {
		isForced := len(src.force) > 0
		if isForced {
			<-src.force
		}
		_ = f.lookAt(f.Context(), src, isForced) // The health has it.
	}
	f.review()
	hasTrouble := f.troubles["ca"] || f.troubles["revoked"] || f.troubles["registry"]
	if h := f.health(); h.OK == hasTrouble {
		f.Fatalf("%s: the health is %+v, and the troubles are %v", story, h, f.troubles)
	}
	for i, holder := range f.holders {
		for p, path := range feedPaths {
			isSigned := i < 2 || p == 0 // The second holder follows the set, and the third has only the first path.
			isInBoth := f.accepted.allows(p) && (f.present.line == nil || f.present.allows(p))
			mayHave := f.isTrusted && f.revoked&(1<<i) == 0 && isSigned && isInBoth
			got := f.gate.Decide(holder, path)
			if isAllowed := got == access.Allowed; isAllowed && !mayHave || !isAllowed && mayHave && !hasTrouble {
				f.Fatalf("%s: holder %d gets %s for %s; accepted is %v, and present %v",
					story, i, got, path, f.accepted.line, f.present.line)
			}
		}
	}
}

func TestAGuardNeverGoesBackWhateverItIsFed(t *testing.T) {
	releases := releasesOf(t, release{}, 7, 6, 3, 7, 4)
	releases = append(releases, releasesOf(t, releases[1], 5, 1, 7, 2, 6)...)
	cas := [2]testcert.Authority{testcert.NewAuthority(t), testcert.NewAuthority(t)}
	extensions := append(testcert.Extensions(t, feedPaths...), must(cert.NameExtension("sku")))
	var holders [][]byte
	following := must(cert.Extensions(must(cert.FollowBlob("sku"))))
	narrow := append(testcert.Extensions(t, feedPaths[0]), extensions[2])
	for serial, extensions := range [][]pkix.Extension{extensions, following, narrow} {
		template := x509.Certificate{SerialNumber: big.NewInt(int64(serial + 1)), ExtraExtensions: extensions}
		holders = append(holders, cas[0].Issue(t, template).Certificate.Raw)
	}
	model.Seeds(t, 30, func(r *mathrand.Rand) {
		form := []string{"sqlite", "bundle", "snapshot"}[r.IntN(3)]
		f := &feed{T: t, r: r, dir: t.TempDir(), form: form, releases: releases, cas: cas, holders: holders}
		f.start()
		for step := range 25 {
			kind := r.IntN(5)
			if kind == 1 && !f.isTrusted { // The CRL of an authority that is not trusted has no order.
				kind = 0
			}
			[]func(){f.giveCA, f.giveCRL, f.giveRegistry, f.giveRegistry, f.Reload}[kind]()
			f.settle(fmt.Sprintf("%s, step %d of kind %d", form, step, kind))
		}
	})
}

func TestTheSnapshotOfTheFirstFormatIsStillRead(t *testing.T) {
	dir := filepath.Join(corpus.ProjectRoot(), "testdata", "snapshot-1")
	selection, written, err := ReadSnapshot(filepath.Join(dir, "snapshot.json"))
	check(t, err)
	if len(selection.Sets()) != 2 || written.Year() != 2026 {
		t.Fatalf("it has %d sets, and was written at %v", len(selection.Sets()), written)
	}
	for set, blob := range selection.Sets() {
		paths := slices.Collect(must(codec.Decode(blob.Bytes)).All())
		if want := strings.Fields(string(corpus.Read(t, filepath.Join(dir, set+".txt")))); !slices.Equal(paths, want) {
			t.Errorf("%s has %q, want %q", set, paths, want)
		}
	}
}

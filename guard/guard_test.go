package guard

import (
	"bytes"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/registry/codec"
	"example.com/registry/internal/access"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/pathset"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func blobOf(paths ...string) []byte {
	return must(codec.Encode(must(pathset.New(paths...)), codec.Fast))
}

func named(value []byte) pkix.Extension {
	return pkix.Extension{Id: append(slices.Clone(entitlement.Arc), 4, 3), Value: value}
}

// granting returns the template of a certificate for /c/a and /c/$v/os.
func granting(t testing.TB, more ...pkix.Extension) x509.Certificate {
	return x509.Certificate{ExtraExtensions: append(testcert.Extensions(t, "/c/a", "/c/$v/os"), more...)}
}

func newGuard(t testing.TB, prefixes ...string) (*Guard, testcert.Authority) {
	ca := testcert.NewAuthority(t)
	return must(New(Config{CA: []byte(ca.PEM()), Prefixes: prefixes})), ca
}

func escaped(id testcert.Identity) string { return url.PathEscape(id.PEM()) }

// ask puts a question to the handler, and checks that the status goes with the reason.
func ask(t testing.TB, g *Guard, certificates, targets []string) Reason {
	w := httptest.NewRecorder()
	g.ServeHTTP(w, &http.Request{Header: http.Header{"X-Client-Cert": certificates, "X-Original-Uri": targets}})
	reason := Reason(w.Header().Get("X-Guard-Reason"))
	if want := map[bool]int{true: 204, false: 403}[reason == Allowed]; w.Code != want {
		t.Errorf("%s comes with the status %d", reason, w.Code)
	}
	return reason
}

func crlOf(ca testcert.Authority, serials ...*big.Int) []byte {
	list := x509.RevocationList{Number: big.NewInt(1)}
	for _, serial := range serials {
		entry := x509.RevocationListEntry{SerialNumber: serial, RevocationTime: time.Now()}
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, entry)
	}
	return must(x509.CreateRevocationList(rand.Reader, &list, ca.Certificate, ca.Key))
}

func TestTheFirstReasonThatAppliesToACertificate(t *testing.T) {
	g, ca := newGuard(t)
	issue := func(edit func(*x509.Certificate)) []string {
		template := granting(t)
		edit(&template)
		return []string{escaped(ca.Issue(t, template))}
	}
	good, hour := ca.Issue(t, granting(t)), time.Hour
	for name, c := range map[string]struct {
		header []string
		want   Reason
	}{
		"nginx":    {[]string{escaped(good)}, Allowed},
		"Apache":   {[]string{strings.ReplaceAll(good.PEM(), "\n", " ")}, Allowed},
		"Caddy":    {[]string{base64.StdEncoding.EncodeToString(good.Certificate.Raw)}, Allowed},
		"missing":  {nil, NoCertificate},
		"empty":    {[]string{""}, NoCertificate},
		"null":     {[]string{"(null)"}, NoCertificate},
		"repeated": {[]string{escaped(good), escaped(good)}, Unreadable},
		"two":      {[]string{escaped(good) + escaped(good)}, Unreadable},
		"cut":      {[]string{escaped(good)[:200]}, Unreadable},
		"as DER":   {[]string{string(good.Certificate.Raw)}, Unreadable},
		"overlong": {[]string{escaped(good) + strings.Repeat(" ", access.MaxCertificateBytes)}, Unreadable},
		"foreign":  {[]string{escaped(testcert.NewAuthority(t).Issue(t, granting(t)))}, Untrusted},
		"the CA":   {[]string{escaped(ca.Identity)}, NotGranted},
		"expired": {issue(func(c *x509.Certificate) {
			c.NotBefore, c.NotAfter = time.Now().Add(-2*hour), time.Now().Add(-hour)
		}), Expired},
		"early": {issue(func(c *x509.Certificate) {
			c.NotBefore, c.NotAfter = time.Now().Add(hour), time.Now().Add(2*hour)
		}), NotYetValid},
		"for a server": {issue(func(c *x509.Certificate) {
			c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
		}), Untrusted},
		"without its version": {issue(func(c *x509.Certificate) { c.ExtraExtensions = c.ExtraExtensions[1:] }), NotGranted},
		"with a damaged blob": {issue(func(c *x509.Certificate) {
			c.ExtraExtensions[1].Value = must(asn1.Marshal([]byte("no blob")))
		}), NotGranted},
	} {
		if got := g.Decide(good.Certificate.Raw, "/c/a"); got != Allowed {
			t.Fatalf("as DER, the good certificate gets %s", got)
		}
		for range 2 { // the second time from the cache
			if got := ask(t, g, c.header, []string{"/c/a/x.rpm"}); got != c.want {
				t.Errorf("%s: got %s, want %s", name, got, c.want)
			}
		}
	}
}

func TestEachSpellingOfATarget(t *testing.T) {
	g, ca := newGuard(t, "/pulp/*", "/")
	certificate := []string{escaped(ca.Issue(t, granting(t)))}
	for want, targets := range map[Reason][]string{
		Allowed: {
			"/c/a", "/c/%61/x%2b%2b.rpm?t=a%2Fb/../", "//c//a/", "/pulp/any/c/9/os", "/c/a/..x",
			"/c/./a/./x", "/c/listing",
		},
		NotGranted: {
			"/", "/c/ab", "/listing", "/c/9/listing", "/c/./os", "/pulp/c/a", "/c/%2561", "/c//os", "/C/a", "/x?/c/a",
		},
		BadRequest: {
			"", "c/a", "*", "https://h/c/a", "/c/a/%", "/c/a/%zz", "/c/a#x", "/c/a?x#y", "/c/a/../b",
			"/c/a/%2E%2e/b", "/c/../os", "/c/a/..", "/c/a%2fb", `/c/a/\`, "/c/a/%5C", "/c/a/%00", "/c/a/\t", "/c/a/%7f",
		},
	} {
		for _, target := range targets {
			if got := ask(t, g, certificate, []string{target}); got != want {
				t.Errorf("%q: got %s, want %s", target, got, want)
			}
		}
	}
	for _, targets := range [][]string{nil, {"/c/a", "/c/a"}} {
		if got := ask(t, g, certificate, targets); got != BadRequest {
			t.Errorf("%q: got %s", targets, got)
		}
	}
}

func TestACachedCertificateStillEnds(t *testing.T) {
	for want, end := range map[Reason]func(*Guard, testcert.Authority, *big.Int) error{
		Expired: func(g *Guard, _ testcert.Authority, _ *big.Int) error {
			g.gate.Now = func() time.Time { return time.Now().AddDate(1, 0, 0) }
			return nil
		},
		Untrusted: func(g *Guard, _ testcert.Authority, _ *big.Int) error {
			return g.SetCA([]byte(testcert.NewAuthority(t).PEM()))
		},
		Revoked: func(g *Guard, ca testcert.Authority, serial *big.Int) error { return g.SetRevoked(crlOf(ca, serial)) },
		Unnamed: func(g *Guard, _ testcert.Authority, _ *big.Int) error { return g.Restrict(nil) },
	} {
		g, ca := newGuard(t)
		c := ca.Issue(t, granting(t)).Certificate
		before := g.Decide(c.Raw, "/c/a")
		for range 1000 { // so that it is in both caches
			g.Decide(c.Raw, "/c/a")
		}
		check(t, end(g, ca, c.SerialNumber))
		if after := g.Decide(c.Raw, "/c/a"); before != Allowed || after != want {
			t.Errorf("got %s and then %s, want %s", before, after, want)
		}
	}
}

func TestAListThatCannotBeTrustedChangesNothing(t *testing.T) {
	g, ca := newGuard(t)
	c := ca.Issue(t, granting(t)).Certificate
	check(t, g.SetRevoked(fmt.Appendf(nil, "[1, %d]", c.SerialNumber)))
	empty := pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: crlOf(ca)})
	for _, list := range []string{
		"", "null", "[1", "[1.5e3]", "[-1]", "[null]", `{"a": 1}`, ca.PEM(),
		string(crlOf(testcert.NewAuthority(t))), string(empty) + string(empty[:80]), string(crlOf(ca)[:50]),
	} {
		if err := g.SetRevoked([]byte(list)); err == nil || g.Decide(c.Raw, "/c/a") != Revoked {
			t.Errorf("the list %.60q gives %v", list, err)
		}
	}
	check(t, g.SetRevoked([]byte("[]")))
	check(t, g.SetRevoked(empty))
	if got := g.Decide(c.Raw, "/c/a"); got != Allowed {
		t.Errorf("after an empty list and an empty CRL: %s", got)
	}
}

func TestACRLAppliesToItsIssuerAndToAllBelow(t *testing.T) {
	root := testcert.NewAuthority(t)
	middle := testcert.Authority{Identity: root.Issue(t, x509.Certificate{
		Subject: pkix.Name{CommonName: "middle"}, IsCA: true, BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	})}
	c := middle.Issue(t, granting(t)).Certificate
	for _, step := range []struct {
		list []byte
		want Reason
	}{
		{crlOf(root, c.SerialNumber), Outdated}, // since its own issuer has no CRL
		{crlOf(middle), Allowed},
		{crlOf(middle, c.SerialNumber), Revoked},
		{crlOf(root, middle.Certificate.SerialNumber), Revoked},
	} {
		g := must(New(Config{CA: []byte(root.PEM() + middle.PEM()), Revoked: step.list}))
		if got := g.Decide(c.Raw, "/c/a"); got != step.want {
			t.Errorf("got %s, want %s", got, step.want)
		}
	}
}

func TestEveryAuthorityAboveACertificateCountsInAnyOrder(t *testing.T) {
	root := testcert.NewAuthority(t)
	middle := testcert.Authority{Identity: root.Issue(t, x509.Certificate{
		Subject: pkix.Name{CommonName: "middle"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})}
	reissue := func(ca testcert.Authority, notAfter time.Time) string {
		template := *ca.Certificate
		template.SerialNumber, template.NotAfter = big.NewInt(77), notAfter
		der := must(x509.CreateCertificate(rand.Reader, &template, root.Certificate, template.PublicKey, root.Key))
		return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
	}
	renewed, expiredRoot := reissue(middle, time.Now().Add(time.Hour)), reissue(root, time.Now().Add(-time.Second))
	c := middle.Issue(t, granting(t)).Certificate
	for name, step := range map[string]struct {
		authorities []string
		revoked     []byte
		want        Reason
	}{
		"one of two is revoked": {
			[]string{root.PEM(), middle.PEM(), renewed}, crlOf(root, middle.Certificate.SerialNumber), Revoked,
		},
		"the root has expired": {[]string{expiredRoot, middle.PEM()}, nil, Untrusted},
		"the root was renewed": {[]string{expiredRoot, root.PEM(), middle.PEM()}, nil, Allowed},
	} {
		for range 2 {
			slices.Reverse(step.authorities)
			g := must(New(Config{CA: []byte(strings.Join(step.authorities, "")), Revoked: step.revoked}))
			if got := g.Decide(c.Raw, "/c/a"); got != step.want {
				t.Errorf("%s: got %s, want %s", name, got, step.want)
			}
		}
	}
}

func TestTheCRLOfADroppedAuthorityHoldsUpNoOther(t *testing.T) {
	g, ca := newGuard(t)
	dropped := testcert.Authority{Identity: ca.Issue(t, x509.Certificate{
		Subject: pkix.Name{CommonName: "dropped"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCRLSign,
	})}
	c := ca.Issue(t, granting(t)).Certificate
	first := pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: crlOf(dropped)})
	second := pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: crlOf(ca, c.SerialNumber)})
	if err := g.SetRevoked(first); err == nil {
		t.Error("a list without the CRL of any trusted authority is accepted")
	}
	check(t, g.SetRevoked(slices.Concat(first, second)))
	if got := g.Decide(c.Raw, "/c/a"); got != Revoked {
		t.Errorf("got %s", got)
	}
}

func TestANamedCertificateIsHeldToItsOwnSet(t *testing.T) {
	g, ca := newGuard(t)
	check(t, g.Restrict(map[string][]byte{"gold": blobOf("/c/9"), "other": blobOf("/c")}))
	name := func(text string) pkix.Extension { return named(must(asn1.MarshalWithParams(text, "utf8"))) }
	for label, c := range map[string]struct {
		names []pkix.Extension
		want  []Reason
	}{
		"gold":      {[]pkix.Extension{name("gold")}, []Reason{Withdrawn, Allowed, NotGranted}},
		"unnamed":   {nil, []Reason{Unnamed, Unnamed, Unnamed}},
		"retired":   {[]pkix.Extension{name("gone")}, []Reason{Withdrawn, Withdrawn, NotGranted}},
		"malformed": {[]pkix.Extension{named([]byte("other"))}, []Reason{Withdrawn, Withdrawn, NotGranted}},
	} {
		der := ca.Issue(t, granting(t, c.names...)).Certificate.Raw
		got := []Reason{g.Decide(der, "/c/a"), g.Decide(der, "/c/9/os"), g.Decide(der, "/c/9/debug")}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %s, want %s", label, got, c.want)
		}
	}
}

// Package x509 refuses the large object identifiers of several real certificates.
func TestRealCertificatesCanBeCheckedAgainstAChain(t *testing.T) {
	needsHelp := 0
	for _, name := range corpus.Glob(t, "certs/*.pem") {
		for _, block := range entitlement.Blocks(string(corpus.Read(t, name))) {
			der, err := block.Bytes()
			if block.Kind != entitlement.CertificateBlock || err != nil {
				continue
			}
			if _, err := x509.ParseCertificate(der); err != nil && strings.Contains(err.Error(), "OID") {
				needsHelp++
				c, err := entitlement.ParseForChain(der)
				if err != nil || !bytes.Contains(der, c.RawTBSCertificate) {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
	}
	if needsHelp == 0 {
		t.Error("no certificate has such an identifier")
	}
}

func TestMiddlewareGoesByTheHandshakeAlone(t *testing.T) {
	g, ca := newGuard(t)
	holder := ca.Issue(t, granting(t))
	server := httptest.NewUnstartedServer(g.Middleware(http.NotFoundHandler()))
	server.TLS = &tls.Config{ClientAuth: tls.RequestClientCert, Certificates: []tls.Certificate{ca.Loopback(t).TLS()}}
	server.StartTLS()
	defer server.Close()
	for _, c := range []struct {
		certificates []tls.Certificate
		target, want string
	}{
		{[]tls.Certificate{holder.TLS()}, "/c/a/x", "404 "},
		{[]tls.Certificate{holder.TLS()}, "/c/b", "403 not-granted"},
		{[]tls.Certificate{holder.TLS()}, "/c/a/%2e%2e/b", "403 bad-request"},
		{nil, "/c/a/x", "403 no-certificate"},
	} {
		config := &tls.Config{RootCAs: ca.Pool(), Certificates: c.certificates}
		request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+c.target, nil))
		request.Header = http.Header{"X-Client-Cert": {escaped(holder)}, "X-Original-Uri": {"/c/a/x"}}
		response := must((&http.Transport{TLSClientConfig: config, DisableKeepAlives: true}).RoundTrip(request))
		check(t, response.Body.Close())
		if got := fmt.Sprint(response.StatusCode, " ", response.Header.Get("X-Guard-Reason")); got != c.want {
			t.Errorf("%s: got %q, want %q", c.target, got, c.want)
		}
	}
}

func TestQuestionsAreAnsweredWhileTheSettingsChange(t *testing.T) {
	ca := testcert.NewAuthority(t)
	g := must(New(Config{CA: []byte(ca.PEM()), AllowUnnamed: true}))
	kept, lost := ca.Issue(t, granting(t)), ca.Issue(t, granting(t))
	var all sync.WaitGroup
	for _, change := range []func(i int) error{
		func(int) error { return g.SetCA([]byte(ca.PEM())) },
		func(i int) error { return g.SetRevoked(crlOf(ca, lost.Certificate.SerialNumber, big.NewInt(int64(i)))) },
		func(i int) error { return g.Restrict(map[string][]byte{"s": blobOf("/c/a", fmt.Sprint("/d/", i))}) },
	} {
		check(t, change(0))
		all.Go(func() {
			for i := range 50 {
				if err := change(i); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for range 4 {
		all.Go(func() {
			for range 100 {
				got := []Reason{
					ask(t, g, []string{escaped(kept)}, []string{"/c/a"}),
					g.Decide(kept.Certificate.Raw, "/c/9/os"),
					g.Decide(lost.Certificate.Raw, "/c/a"),
				}
				if !slices.Equal(got, []Reason{Allowed, Withdrawn, Revoked}) {
					t.Errorf("got %s", got)
				}
			}
		})
	}
	all.Wait()
}

// Whatever the headers hold, only the certificate that was signed gets in, and only to its own paths.
func FuzzHeaders(f *testing.F) {
	g, ca := newGuard(f)
	holder := ca.Issue(f, x509.Certificate{ExtraExtensions: testcert.Extensions(f, "/c/a")})
	f.Add(escaped(holder), "/c/a/x")
	f.Add(strings.ReplaceAll(holder.PEM(), "\n", " "), "/c/%61/%2e%2e/b?x")
	f.Fuzz(func(t *testing.T, certificate, target string) {
		if ask(t, g, []string{certificate}, []string{target}) != Allowed {
			return
		}
		sent := strings.NewReplacer(" ", "", "\t", "", "\r", "", "\n", "").Replace(must(url.PathUnescape(certificate)))
		written, _, _ := strings.Cut(target, "?")
		served := path.Clean(must(url.PathUnescape(written)))
		raw := holder.Certificate.Raw // Its signed part follows a header of four bytes, and base64 goes by threes.
		signed := raw[:len(holder.Certificate.RawTBSCertificate)/3*3]
		isSigned := strings.Contains(sent, base64.StdEncoding.EncodeToString(signed))
		if !isSigned || !strings.HasPrefix(served+"/", "/c/a/") {
			t.Errorf("%q is allowed with %q", target, certificate)
		}
	})
}

func TestNothingThatWasJoinedToAPEMFileIsPassedOver(t *testing.T) {
	g, ca := newGuard(t)
	asPEM := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	crl := asPEM("X509 CRL", crlOf(ca))
	_, headless, _ := strings.Cut(crl, "\n")
	for name, joined := range map[string]string{
		"DER": string(crlOf(ca)), "no first line": headless, "PKCS#7": asPEM("PKCS7", crlOf(ca)),
		"trust settings": asPEM("TRUSTED CERTIFICATE", ca.Certificate.Raw),
	} {
		if g.SetCA([]byte(ca.PEM()+joined)) == nil || g.SetRevoked([]byte(crl+joined)) == nil {
			t.Errorf("%s is passed over", name)
		}
	}
	if g.SetRevoked([]byte(crl+"[1001]\n")) == nil {
		t.Error("a list of serial numbers is passed over")
	}
	commented := "# " + strings.ReplaceAll(crl, "\n", "\n# ") + "\n"
	sound := commented + "\ufeff" + ca.PEM() + asPEM("EC PRIVATE KEY", []byte("key")) + "Issuer: CN = ca\n" + crl
	check(t, g.SetCA([]byte(sound)))
	check(t, g.SetRevoked([]byte(sound)))
}

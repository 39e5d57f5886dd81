package guard

import (
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"math/big"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
)

func numberedCRL(ca testcert.Authority, number int64, extensions []pkix.Extension, serials ...*big.Int) string {
	list := x509.RevocationList{
		Number: big.NewInt(number), ThisUpdate: time.Now().Add(time.Duration(number) * time.Second),
		NextUpdate:      time.Now().Add(time.Hour),
		ExtraExtensions: extensions,
	}
	for _, serial := range serials {
		entry := x509.RevocationListEntry{SerialNumber: serial, RevocationTime: time.Now()}
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, entry)
	}
	return testcert.Armour("X509 CRL", must(x509.CreateRevocationList(rand.Reader, &list, ca.Certificate, ca.Key)))
}

func TestADoubtfulCRLRevokesButGivesNothingBack(t *testing.T) {
	ca, other := testcert.NewAuthority(t), testcert.NewAuthority(t)
	first, second := ca.Issue(t, granting(t)).Certificate, ca.Issue(t, granting(t)).Certificate
	critical := func(id ...int) []pkix.Extension {
		return []pkix.Extension{{Id: id, Critical: true, Value: []byte{0x30, 0}}}
	}
	others, newer := numberedCRL(other, 1, nil), numberedCRL(ca, 9, nil, first.SerialNumber, second.SerialNumber)
	tomorrow := time.Now().AddDate(0, 0, 1)
	early := x509.RevocationList{Number: big.NewInt(9), ThisUpdate: tomorrow, NextUpdate: tomorrow}
	entry := x509.RevocationListEntry{SerialNumber: second.SerialNumber, RevocationTime: tomorrow}
	early.RevokedCertificateEntries = []x509.RevocationListEntry{entry}
	future := testcert.Armour("X509 CRL", must(x509.CreateRevocationList(rand.Reader, &early, ca.Certificate, ca.Key)))
	early.Number, early.ThisUpdate = big.NewInt(9), time.Now().Add(-time.Minute)
	backdated := testcert.Armour("X509 CRL", must(x509.CreateRevocationList(rand.Reader, &early, ca.Certificate, ca.Key)))
	early.Number, early.ThisUpdate = big.NewInt(5), time.Now().Add(7*time.Second)
	later := testcert.Armour("X509 CRL", must(x509.CreateRevocationList(rand.Reader, &early, ca.Certificate, ca.Key)))
	for name, file := range map[string]string{
		"older":                others + numberedCRL(ca, 4, nil, second.SerialNumber),
		"the same number":      others + later,
		"an earlier date":      others + backdated,
		"a shard":              others + numberedCRL(ca, 9, critical(2, 5, 29, 28), second.SerialNumber),
		"a delta":              others + numberedCRL(ca, 9, critical(2, 5, 29, 27), second.SerialNumber),
		"an unknown extension": others + numberedCRL(ca, 9, critical(1, 2, 3), second.SerialNumber),
		"from the future":      others + future,
		"beside a list":        "[]\n" + others + newer,
		"a list":               fmt.Sprintf("[%d]", second.SerialNumber),
		"cut between two":      newer,
		"cut inside another":   newer + others[:100],
	} {
		g := must(New(Config{
			CA: []byte(ca.PEM() + other.PEM()), Revoked: []byte(others + numberedCRL(ca, 5, nil, first.SerialNumber)),
		}))
		err := g.SetRevoked([]byte(file))
		if err == nil || g.Decide(first.Raw, "/c/a") != Revoked || g.Decide(second.Raw, "/c/a") != Revoked {
			t.Errorf("%s gives %v, %s and %s", name, err, g.Decide(first.Raw, "/c/a"), g.Decide(second.Raw, "/c/a"))
		}
		if name == "a list" { // which only another list can empty
			_ = g.SetRevoked([]byte("[]")) // It lacks what the CRL has revoked.
		}
		check(t, g.SetRevoked([]byte(others+numberedCRL(ca, 10, nil))))
		if g.Decide(first.Raw, "/c/a") != Allowed || g.Decide(second.Raw, "/c/a") != Allowed {
			t.Errorf("%s: a newer, complete CRL does not replace it", name)
		}
	}
}

func TestAFileOfTheOtherFormatGivesNothingBack(t *testing.T) {
	ca := testcert.NewAuthority(t)
	c := ca.Issue(t, granting(t)).Certificate
	for from, to := range map[string]string{
		fmt.Sprintf("[%d]", c.SerialNumber):     numberedCRL(ca, 1, nil),
		numberedCRL(ca, 1, nil, c.SerialNumber): "[]",
	} {
		g := must(New(Config{CA: []byte(ca.PEM()), Revoked: []byte(from)}))
		if err := g.SetRevoked([]byte(to)); err == nil || g.Decide(c.Raw, "/c/a") != Revoked {
			t.Errorf("%.30q after %.30q gives %v and %s", to, from, err, g.Decide(c.Raw, "/c/a"))
		}
	}
	g := must(New(Config{CA: []byte(ca.PEM()), Revoked: fmt.Appendf(nil, "[%d]", c.SerialNumber)}))
	check(t, g.SetRevoked([]byte(numberedCRL(ca, 1, nil, c.SerialNumber))))
}

func TestOnlyTheRightCRLLiftsARevocation(t *testing.T) {
	ca, other, stranger := testcert.NewAuthority(t), testcert.NewAuthority(t), testcert.NewAuthority(t)
	c := ca.Issue(t, granting(t)).Certificate
	listed, others := fmt.Sprintf("[%d]", c.SerialNumber), numberedCRL(other, 1, nil)
	first := others + numberedCRL(ca, 1, nil)
	const early = 1800 // The number of a CRL is also how many seconds ahead it is dated.
	for name, files := range map[string][]string{
		"another authority lists it": {listed, numberedCRL(ca, 1, nil) + numberedCRL(other, 1, nil, c.SerialNumber)},
		"a stranger lists it":        {listed, first + numberedCRL(stranger, 1, nil, c.SerialNumber)},
		"a lower number follows one from the future": {
			first, others + numberedCRL(ca, early, nil, c.SerialNumber), others + numberedCRL(ca, 2, nil),
		},
	} {
		g := must(New(Config{CA: []byte(ca.PEM() + other.PEM())}))
		for _, file := range files {
			_ = g.SetRevoked([]byte(file)) // Some of them are refused.
		}
		if got := g.Decide(c.Raw, "/c/a"); got != Revoked {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestACRLFromTheFutureIsSoundOnceItsDateHasCome(t *testing.T) {
	ca := testcert.NewAuthority(t)
	c := ca.Issue(t, granting(t)).Certificate
	g := must(New(Config{CA: []byte(ca.PEM()), Revoked: []byte(numberedCRL(ca, 1, nil, c.SerialNumber))}))
	dated := func(when time.Time) []byte {
		list := x509.RevocationList{Number: big.NewInt(2), ThisUpdate: when, NextUpdate: when.Add(time.Hour)}
		return must(x509.CreateRevocationList(rand.Reader, &list, ca.Certificate, ca.Key))
	}
	if g.SetRevoked(dated(time.Now().Add(time.Hour))) == nil || g.Decide(c.Raw, "/c/a") != Revoked {
		t.Error("a CRL from the future lifts a revocation")
	}
	check(t, g.SetRevoked(dated(time.Now().Add(time.Minute)))) // as that CRL looks an hour later
	if got := g.Decide(c.Raw, "/c/a"); got != Allowed {
		t.Errorf("got %s", got)
	}
}

func TestRevocationsGoOnAfterARotation(t *testing.T) {
	read := func(names ...string) (joined []byte) {
		for _, name := range names {
			joined = append(joined, corpus.Read(t, filepath.Join("..", "testdata", "cases", "rotation", name))...)
		}
		return joined
	}
	g := must(New(Config{CA: read("old-ca.pem", "new-ca.pem"), Revoked: read("old.crl", "new-empty.crl")}))
	answer := func() Reason {
		return ask(t, g, []string{strings.ReplaceAll(string(read("new-client.pem")), "\n", " ")}, []string{"/"})
	}
	before := answer()
	check(t, g.SetCA(read("new-ca.pem")))
	check(t, g.SetRevoked(read("old.crl", "new-revokes.crl")))
	if before != NotGranted || answer() != Revoked {
		t.Errorf("got %s and then %s", before, answer())
	}
}

func TestASerialMayBeAString(t *testing.T) {
	g, ca := newGuard(t)
	c := ca.Issue(t, granting(t)).Certificate
	for _, form := range []string{`[%d]`, `["%d"]`, `["0x%X"]`, `[1, "0x00%x"]`} {
		check(t, g.SetRevoked([]byte("[]")))
		check(t, g.SetRevoked(fmt.Appendf(nil, form, c.SerialNumber)))
		if got := g.Decide(c.Raw, "/c/a"); got != Revoked {
			t.Errorf("%s gives %s", form, got)
		}
	}
	if g.SetRevoked([]byte(`["0100"]`)) == nil {
		t.Error("digits that may be hexadecimal are read as decimal")
	}
}

func TestAnAuthorityThatCannotBeUsedIsRefusedByName(t *testing.T) {
	ca := testcert.NewAuthority(t)
	for cause, pem := range map[string]string{
		"algorithm of its key": string(corpus.Read(t, filepath.Join("..", "testdata", "cases", "ml-dsa-ca.pem"))),
		"not allowed to sign":  ca.Loopback(t).PEM(),
	} {
		_, err := New(Config{CA: []byte(ca.PEM() + pem)})
		if said := fmt.Sprint(err); !strings.Contains(said, cause) || !strings.Contains(said, `certificate 2, "`) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestAnIntermediateKeepsToTheLimitsOfItsIssuer(t *testing.T) {
	within := func(organization string) []pkix.Extension {
		name := must(asn1.Marshal(pkix.Name{Organization: []string{organization}}.ToRDNSequence()))
		type subtree struct{ Base asn1.RawValue }
		type constraints struct {
			Permitted []subtree `asn1:"tag:0"`
		}
		base := asn1.RawValue{Class: asn1.ClassContextSpecific, Tag: 4, IsCompound: true, Bytes: name}
		value := must(asn1.Marshal(constraints{[]subtree{{base}}}))
		return []pkix.Extension{{Id: []int{2, 5, 29, 30}, Critical: true, Value: value}}
	}
	authority := func(issuer testcert.Authority, name string, template x509.Certificate) testcert.Authority {
		template.Subject = pkix.Name{Organization: []string{"Ours"}, CommonName: name}
		template.IsCA, template.BasicConstraintsValid = true, true
		return testcert.Authority{Identity: issuer.Issue(t, template)}
	}
	for name, c := range map[string]struct {
		limits x509.Certificate
		want   Reason
	}{
		"no limit":      {x509.Certificate{}, Allowed},
		"a path length": {x509.Certificate{MaxPathLenZero: true}, Untrusted},
		"other hosts":   {x509.Certificate{PermittedDNSDomains: []string{"example.org"}}, Untrusted},
		"our subjects":  {x509.Certificate{ExtraExtensions: within("Ours")}, Allowed},
		"other names":   {x509.Certificate{ExtraExtensions: within("Theirs")}, Untrusted},
	} {
		top := authority(testcert.NewAuthority(t), "top", c.limits)
		middle, template := authority(top, "middle", x509.Certificate{}), granting(t)
		template.Subject, template.DNSNames = pkix.Name{Organization: []string{"Ours"}}, []string{"example.com"}
		g := must(New(Config{CA: []byte(top.PEM() + middle.PEM())}))
		if got := g.Decide(middle.Issue(t, template).Certificate.Raw, "/c/a"); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

package testcert

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"net"
	"testing"
	"time"
)

// An Identity is a certificate and its private key.
type Identity struct {
	Certificate *x509.Certificate
	Key         *ecdsa.PrivateKey
}

// PEM returns the certificate's PEM block.
func (i Identity) PEM() string { return Armour("CERTIFICATE", i.Certificate.Raw) }

// KeyPEM returns the key's PEM block.
func (i Identity) KeyPEM(t testing.TB) string {
	t.Helper()
	der, err := x509.MarshalPKCS8PrivateKey(i.Key)
	if err != nil {
		t.Fatal(err)
	}
	return Armour("PRIVATE KEY", der)
}

// TLS returns the identity as a TLS client or server presents it.
func (i Identity) TLS() tls.Certificate {
	return tls.Certificate{Certificate: [][]byte{i.Certificate.Raw}, PrivateKey: i.Key}
}

// An Authority is a throwaway CA.
type Authority struct{ Identity }

// NewAuthority returns a CA with a new key.
func NewAuthority(t testing.TB) Authority {
	t.Helper()
	return Authority{issue(t, nil, x509.Certificate{
		Subject: pkix.Name{CommonName: "Test CA"}, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		IsCA: true, BasicConstraintsValid: true,
	})}
}

// Issue signs a template for a new key. Unless the template says otherwise, the serial is random,
// and the certificate is valid from an hour ago until tomorrow.
func (a Authority) Issue(t testing.TB, template x509.Certificate) Identity {
	t.Helper()
	return issue(t, &a.Identity, template)
}

// Loopback issues a certificate for a server on 127.0.0.1.
func (a Authority) Loopback(t testing.TB) Identity {
	t.Helper()
	return a.Issue(t, x509.Certificate{
		Subject: pkix.Name{CommonName: "127.0.0.1"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	})
}

// Pool returns a pool that trusts this CA alone.
func (a Authority) Pool() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(a.Certificate)
	return pool
}

// issue makes a self-signed certificate if there is no issuer.
func issue(t testing.TB, issuer *Identity, template x509.Certificate) Identity {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	if template.NotBefore.IsZero() {
		template.NotBefore = time.Now().Add(-time.Hour)
	}
	if template.NotAfter.IsZero() {
		template.NotAfter = time.Now().Add(24 * time.Hour)
	}
	if issuer == nil {
		issuer = &Identity{&template, key}
	}
	der, err := x509.CreateCertificate(rand.Reader, &template, issuer.Certificate, key.Public(), issuer.Key)
	if err != nil {
		t.Fatal(err)
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		t.Fatal(err)
	}
	return Identity{certificate, key}
}

package access

import (
	"bytes"
	"cmp"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
)

// Authorities are the certificates that may issue entitlements.
type Authorities struct {
	all []*x509.Certificate
	// The anchors are the roots, and the intermediate authorities whose issuers were not given. The others
	// are trusted only within the limits that their issuers set.
	anchors, others *x509.CertPool
	limits          map[string]subjectLimits // by an authority's DER
	isParent        map[issuer]bool          // of another authority
	hasClients      sync.Map                 // has each issuer for which a client has come
}

const adviceOnAuthorities = "give the certificates of the authorities that sign entitlements, as PEM"

// ParseAuthorities reads PEM certificates. It fails if one of them could never verify a certificate,
// since the customers of that authority would be refused without a cause.
func ParseAuthorities(pem string) (*Authorities, error) {
	blocks, err := pemBlocks(pem, entitlement.CertificateBlock)
	if err != nil {
		return nil, hint.Add(err, "%s", cmp.Or(hint.Of(err), adviceOnAuthorities))
	}
	a := &Authorities{
		anchors: x509.NewCertPool(), others: x509.NewCertPool(),
		limits: map[string]subjectLimits{}, isParent: map[issuer]bool{},
	}
	for i, der := range blocks {
		if err := a.add(der); err != nil {
			name := ""
			if c, unreadable := entitlement.Parse(der); unreadable == nil {
				name = fmt.Sprintf(", %.200q,", c.Subject)
			}
			return nil, hint.Add(fmt.Errorf("certificate %d%s cannot be used as an authority: %w", i+1, name, err),
				"take it out of the file; an authority needs CA:TRUE and a key of RSA, Ed25519, or ECDSA on a NIST curve")
		}
	}
	for _, ca := range a.all {
		isIssuer := func(parent *x509.Certificate) bool { return ca.CheckSignatureFrom(parent) == nil }
		if parent := slices.IndexFunc(a.all, isIssuer); parent < 0 || isIssuer(ca) {
			a.anchors.AddCert(ca)
		} else {
			a.isParent[issuerOf(a.all[parent])] = true
			a.others.AddCert(ca)
		}
	}
	return a, nil
}

func (a *Authorities) add(der []byte) error {
	ca, err := x509.ParseCertificate(der)
	if err != nil {
		return err
	}
	if a.limits[string(der)], err = takeSubjectLimits(ca); err != nil {
		return err
	}
	a.all = append(a.all, ca)
	const shortestRSA = 1024
	key, isRSA := ca.PublicKey.(*rsa.PublicKey)
	switch {
	case !slices.Contains([]x509.PublicKeyAlgorithm{x509.RSA, x509.ECDSA, x509.Ed25519}, ca.PublicKeyAlgorithm):
		return errors.New("the algorithm of its key is not supported, as ML-DSA and RSA-PSS are not")
	case isRSA && key.N.BitLen() < shortestRSA:
		return fmt.Errorf("its RSA key has only %d bits", key.N.BitLen())
	case ca.Version == 3 && !ca.IsCA || ca.KeyUsage != 0 && ca.KeyUsage&x509.KeyUsageCertSign == 0:
		return errors.New("it is not allowed to sign certificates")
	case len(ca.UnhandledCriticalExtensions) > 0:
		return fmt.Errorf("it has the critical extension %s, which is not applied", ca.UnhandledCriticalExtensions[0])
	}
	return nil
}

// Names returns the subject of each authority.
func (a *Authorities) Names() (names []string) {
	for _, ca := range a.all {
		names = append(names, entitlement.Name(ca.RawSubject))
	}
	return names
}

// Lines are the ways in which a certificate leads up to the authorities. There are several if an authority
// was issued more than once. Each line has the certificate, its issuer, and so on.
type Lines [][]Holder

// Verify returns the lines of a client's certificate, which is given as DER, or else why there is none.
func (a *Authorities) Verify(der []byte, now time.Time) (lines Lines, _ error) {
	leaf, err := entitlement.ParseForChain(der)
	if err != nil {
		return nil, err
	}
	chains, err := leaf.Verify(x509.VerifyOptions{
		Roots: a.anchors, Intermediates: a.others, CurrentTime: now,
		KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
	if err != nil {
		a.noteExpiredIssuers(leaf, now)
		return nil, err
	}
	for _, chain := range chains {
		if a.keepsToSubjectLimits(chain) {
			lines = append(lines, lineOf(chain))
			a.hasClients.Store(issuerOf(chain[min(1, len(chain)-1)]), true)
		}
	}
	if lines == nil {
		return nil, errors.New("its subject breaks the name constraints of an authority")
	}
	return lines, nil
}

// noteExpiredIssuers remembers that an authority has a client, if that authority has expired. It does the same for
// the authorities above it.
func (a *Authorities) noteExpiredIssuers(c *x509.Certificate, now time.Time) {
	hasExpired := func(ca *x509.Certificate) bool { return now.After(ca.NotAfter) }
	if !slices.ContainsFunc(a.all, hasExpired) {
		return
	}
	for range a.all { // No line is longer than that.
		parent := slices.IndexFunc(a.all, func(ca *x509.Certificate) bool {
			return ca != c && bytes.Equal(ca.RawSubject, c.RawIssuer) && c.CheckSignatureFrom(ca) == nil
		})
		if parent < 0 {
			return
		}
		if c = a.all[parent]; hasExpired(c) {
			a.hasClients.Store(issuerOf(c), true)
		}
	}
}

func (a *Authorities) keepsToSubjectLimits(chain []*x509.Certificate) bool {
	for i, ca := range chain {
		limits := a.limits[string(ca.Raw)]
		if slices.ContainsFunc(chain[:i], func(below *x509.Certificate) bool { return !limits.admit(below.RawSubject) }) {
			return false
		}
	}
	return true
}

func lineOf(chain []*x509.Certificate) (line []Holder) {
	for i, c := range chain {
		h := Holder{NotBefore: c.NotBefore, NotAfter: c.NotAfter}
		if i+1 < len(chain) {
			h.IssuerKey = keyOf(chain[i+1])
		}
		if isRoot := i+1 == len(chain) && bytes.Equal(c.RawIssuer, c.RawSubject); !isRoot { // Nobody can revoke a root.
			h.Issuer, h.Serial = entitlement.Name(c.RawIssuer), c.SerialNumber
		}
		line = append(line, h)
	}
	return line
}

// A KeyID tells apart the keys of authorities that have the same name, as they often do after a rotation.
type KeyID [8]byte

func keyOf(ca *x509.Certificate) KeyID {
	hash := sha256.Sum256(ca.RawSubjectPublicKeyInfo)
	return KeyID(hash[:])
}

// Describe tells a holder the lines of its certificate. There may be none.
func (l Lines) Describe(h Holder) Holder {
	if l != nil {
		h.IssuerKey, h.lines = l[0][0].IssuerKey, &l
	}
	return h
}

// AreValid reports whether all the authorities of some line are within their dates.
func (l Lines) AreValid(now time.Time) bool {
	isOutOfDate := func(ca Holder) bool { return ca.Dates(now) != "" }
	return slices.ContainsFunc(l, func(line []Holder) bool { return !slices.ContainsFunc(line, isOutOfDate) })
}

// AreRevoked reports whether a list revokes the certificate, or an intermediate authority of any line.
func (l Lines) AreRevoked(list *Revocations) bool {
	return slices.ContainsFunc(l, func(line []Holder) bool { return slices.ContainsFunc(line, list.Has) })
}

// Expired names the authorities whose expiry refuses customers: those that have had clients, or else all of them
// if none is left. An authority that has been renewed is not among them.
func (a *Authorities) Expired(now time.Time) (names []string) {
	isValid := map[issuer]bool{}
	for _, ca := range a.all {
		if !now.After(ca.NotAfter) {
			isValid[issuerOf(ca)] = true
		}
	}
	for _, ca := range a.all {
		_, hasClients := a.hasClients.Load(issuerOf(ca))
		if !isValid[issuerOf(ca)] && (hasClients || len(isValid) == 0) {
			names = append(names, issuerOf(ca).name)
		}
	}
	return slices.Compact(names)
}

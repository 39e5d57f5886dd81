package access

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"sync"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
)

// Revocations are the certificates that must no longer be accepted.
type Revocations struct {
	listed  map[revocation]bool
	issuers []string // of the CRLs
}

// CheckIssuers fails if the list has CRLs, but none from any of the issuers of some certificates. Such a list
// would say that none of them is revoked, although it knows nothing about them.
func (r *Revocations) CheckIssuers(issuers []string) error {
	isCovered := func(issuer string) bool { return slices.Contains(r.issuers, issuer) }
	if r == nil || r.issuers == nil || issuers == nil || slices.ContainsFunc(issuers, isCovered) {
		return nil
	}
	return hint.Add(fmt.Errorf("--revoked has a CRL of %.200q, but none of the certificates' issuer, %.200q",
		r.issuers[0], issuers[0]), "give the CRL of the authority that has signed the certificates")
}

type revocation struct {
	issuer string // or "" for any
	serial string // its bytes
}

// Has reports whether a certificate is listed. The nil Revocations list none.
func (r *Revocations) Has(issuer string, serial *big.Int) bool {
	if r == nil || serial == nil {
		return false
	}
	digits := string(serial.Bytes())
	return r.listed[revocation{"", digits}] || r.listed[revocation{issuer, digits}]
}

const adviceOnLists = "give an X.509 CRL as PEM or DER, or a JSON list of serial numbers; [] revokes nothing"

// ParseRevocations reads X.509 CRLs, as PEM or DER, or Candlepin's JSON list of serial numbers.
// Unless the authorities are nil, some CRL must be from one of them, and each CRL in the name of
// one of them must have its signature. The CRL of any other issuer can only take access away. It is
// accepted, so that dropping an authority does not stop the revocations of the rest.
func ParseRevocations(data []byte, authorities *Authorities) (*Revocations, error) {
	r := &Revocations{listed: map[revocation]bool{}}
	text := bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff")))
	var err error
	switch {
	case len(text) == 0: // as a file is while it is being written
		err = errors.New("it is empty")
	case text[0] == '[':
		err = r.addSerials(text)
	case bytes.Contains(text, []byte("-----BEGIN ")):
		err = r.addPEM(text, authorities)
	default:
		err = r.addCRLs([][]byte{data}, authorities)
	}
	if err != nil && hint.Of(err) == "" {
		err = hint.Add(err, adviceOnLists)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Revocations) addSerials(text []byte) error {
	var numbers []json.Number
	if err := json.Unmarshal(text, &numbers); err != nil {
		return hint.Add(fmt.Errorf("it is no JSON list of numbers: %w", err),
			"write each serial number in decimal, as in [1000, 1001]")
	}
	for i, number := range numbers {
		serial, isWhole := new(big.Int).SetString(number.String(), 10)
		if !isWhole || serial.Sign() < 0 {
			return hint.Add(fmt.Errorf("entry %d, %.40q, is no serial number", i+1, number),
				"write each serial number in decimal, with all its digits")
		}
		r.listed[revocation{"", string(serial.Bytes())}] = true
	}
	return nil
}

// listInText matches a line that starts a JSON list.
var listInText = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)(^|-----)\s*\[`) })

func (r *Revocations) addPEM(text []byte, authorities *Authorities) error {
	blocks, err := Blocks(text, "X509 CRL")
	if err != nil {
		return err
	}
	if listInText().Match(text) {
		return hint.New("it has both PEM and a JSON list", "give either CRLs or one list of serial numbers")
	}
	return r.addCRLs(blocks, authorities)
}

func (r *Revocations) addCRLs(crls [][]byte, authorities *Authorities) error {
	hasTrusted := authorities == nil
	for i, der := range crls {
		isTrusted, err := r.addCRL(der, authorities)
		if err != nil && len(crls) > 1 {
			return fmt.Errorf("block %d: %w", i+1, err)
		}
		if err != nil {
			return err
		}
		hasTrusted = hasTrusted || isTrusted
	}
	if !hasTrusted {
		return hint.New("its CRL is not signed by any of the trusted authorities",
			"give the CRL of an authority whose certificate is in --ca")
	}
	return nil
}

// Blocks returns the contents of a PEM file's blocks of one kind, and fails if there is no such block.
// It also fails on a damaged block, on binary data and on a block of an unexpected kind, since any of them
// could hold a certificate or a CRL. Keys, CRLs and plain certificates are expected, as they often share a file.
func Blocks(text []byte, kind string) (blocks [][]byte, _ error) {
	text = commentLine().ReplaceAll(bytes.ReplaceAll(text, []byte("\ufeff"), nil), nil)
	all := entitlement.Blocks(string(text))
	for i, block := range all {
		switch {
		case !block.IsWhole():
			return nil, errDamagedBlock
		case isAboutKey(block.Kind):
			continue
		case block.Kind == "TRUSTED CERTIFICATE": // its settings may forbid what the plain certificate allows
			return nil, hint.New("it has a TRUSTED CERTIFICATE, whose trust settings the guard does not apply",
				"replace each such block with the plain certificate, which 'openssl x509 -in FILE' prints")
		case block.Kind != entitlement.CertificateBlock && block.Kind != "X509 CRL":
			err := fmt.Errorf("block %d is of the kind %.40q, which is not read", i+1, block.Kind)
			return nil, hint.Add(err, "write what it holds as blocks of the kind %s", kind)
		}
		data, err := block.Bytes()
		if err != nil {
			return nil, errDamagedBlock
		}
		if block.Kind == kind {
			blocks = append(blocks, data)
		}
	}
	isBinary := func(r rune) bool { return r < '\t' }
	switch {
	case len(all) < max(bytes.Count(text, []byte("-----BEGIN ")), bytes.Count(text, []byte("-----END "))):
		return nil, errDamagedBlock
	case blocks == nil:
		return nil, fmt.Errorf("it has no PEM block of the kind %s", kind)
	case bytes.ContainsFunc(text, isBinary):
		return nil, hint.New("it has binary data, such as DER, beside its PEM blocks",
			"convert each DER file with 'openssl crl' or 'openssl x509' before you join the files")
	}
	return blocks, nil
}

var errDamagedBlock = hint.New("one of its PEM blocks is damaged or cut short", "copy the file again")

var commentLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)^#.*`) })

func isAboutKey(kind string) bool {
	return strings.HasSuffix(kind, " KEY") || strings.HasSuffix(kind, " PARAMETERS")
}

// The extensions that make a CRL a part of another, or make it speak for other issuers.
var (
	deltaIndicator    = asn1.ObjectIdentifier{2, 5, 29, 27}
	certificateIssuer = asn1.ObjectIdentifier{2, 5, 29, 29}
)

// addCRL uses the older parser of package x509. The newer refuses a CRL of version 1, which is
// what 'openssl ca -gencrl' writes unless it is told otherwise.
func (r *Revocations) addCRL(der []byte, authorities *Authorities) (isTrusted bool, _ error) {
	crl, err := x509.ParseDERCRL(der) //nolint:staticcheck // see above
	if err != nil {
		return false, errors.New("it is no whole CRL")
	}
	issuer := crl.TBSCertList.Issuer.String()
	r.issuers = append(r.issuers, issuer)
	var refusal error
	for _, ca := range cmp.Or(authorities, new(Authorities)).all {
		if !isTrusted && entitlement.Name(ca.RawSubject) == issuer {
			refusal = ca.CheckCRLSignature(crl) //nolint:staticcheck // see above
			isTrusted = refusal == nil
		}
	}
	if refusal != nil {
		return false, hint.Add(fmt.Errorf("the signature on the CRL of %.200q cannot be verified: %w", issuer, refusal),
			"if the authority has a new key, drop the CRL of its old key; "+
				"else sign the CRL with SHA-256, and for RSA-PSS add -sigopt rsa_pss_saltlen:digest")
	}
	extensions := slices.Clone(crl.TBSCertList.Extensions)
	for _, entry := range crl.TBSCertList.RevokedCertificates {
		r.listed[revocation{issuer, string(entry.SerialNumber.Bytes())}] = true
		extensions = append(extensions, entry.Extensions...)
	}
	isPartial := func(e pkix.Extension) bool { return e.Id.Equal(deltaIndicator) || e.Id.Equal(certificateIssuer) }
	if slices.ContainsFunc(extensions, isPartial) {
		return false, hint.New("it is a delta CRL or an indirect CRL", "give each authority's own, complete CRL")
	}
	return isTrusted, nil
}

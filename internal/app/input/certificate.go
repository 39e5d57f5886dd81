package input

import (
	"errors"
	"strings"

	"example.com/registry/internal/base/entitlement"
	"example.com/registry/internal/base/hint"
)

// hasKey reports whether text has the first line of any kind of PEM private key.
// It looks first for the part that starts with a rare letter, which is faster.
func hasKey(text string) bool {
	return strings.Contains(text, "KEY-----") && strings.Contains(text, "PRIVATE KEY-----") ||
		strings.Contains(text, encodedPEM)
}

// encodedPEM is how "-----BEGIN" starts in base64. Such text may well be a key.
const encodedPEM = "LS0tLS1CRUdJT"

var (
	errOnlyKey = hint.New("this is a private key, not a certificate",
		"give the certificate, such as 1234.pem beside 1234-key.pem")
	errNoPayload = hint.New("the certificate has no ENTITLEMENT DATA",
		"drop --payload to read what its extensions grant")
)

// A pemFile is the blocks of a PEM file that matter.
type pemFile struct {
	entitlements []*entitlement.Certificate
	payloads     []entitlement.Block
	other        error // why its other certificates are no entitlements
}

func (f *file) readDERCertificate(der []byte) (Content, error) {
	c, err := entitlement.Parse(der)
	switch {
	case err != nil:
		return Content{}, err
	case c.NoEntitlement != nil:
		return Content{}, pathless{c.NoEntitlement}
	}
	return f.readCertificates(pemFile{entitlements: []*entitlement.Certificate{c}})
}

// readPEM returns the union of a file's entitlement certificates.
func (f *file) readPEM(text string) (Content, error) {
	p, err := f.parsePEM(text)
	if err != nil {
		return Content{}, err
	}
	isLonePayload := len(p.payloads) == 1 && trim(text[:p.payloads[0].Start]+text[p.payloads[0].End:]) == ""
	switch {
	case len(p.entitlements) > 0:
		return f.readCertificates(p)
	case p.other != nil:
		return Content{}, pathless{p.other}
	case isLonePayload && f.packed == nil:
		f.note("this is ENTITLEMENT DATA without its certificate: what clients are told, not what servers enforce")
		return f.readPayloads(p.payloads)
	case hasKey(text) && p.payloads == nil:
		return Content{}, errOnlyKey
	}
	return Content{}, hint.New("there is no CERTIFICATE block", "give an entitlement certificate, as PEM or DER")
}

func (f *file) parsePEM(text string) (p pemFile, _ error) {
	end := 0
	for _, b := range entitlement.Blocks(text) {
		f.passOverText(text, end, b.Start)
		end = b.End
		switch b.Kind {
		case entitlement.PayloadBlock:
			p.payloads = append(p.payloads, b)
		case entitlement.CertificateBlock:
			if err := p.addCertificate(b); err != nil {
				return p, f.errorAt(lineAt(text, b.Start), err)
			}
		}
	}
	f.passOverText(text, end, len(text))
	f.giveRemarks()
	return p, nil
}

func (p *pemFile) addCertificate(b entitlement.Block) error {
	der, err := b.Bytes()
	if err != nil {
		return err
	}
	c, err := entitlement.Parse(der)
	if err != nil {
		return err
	}
	if c.NoEntitlement != nil {
		p.other = c.NoEntitlement
		return nil
	}
	p.entitlements = append(p.entitlements, c)
	return c.Check()
}

// passOverText looks at the text between two blocks. It leaves out what is indented
// as openssl indents the bytes of an extension, which are often like paths.
func (f *file) passOverText(text string, start, end int) {
	if !strings.Contains(text[start:end], "/") {
		return
	}
	first := lineAt(text, start)
	for number, line := range lines(text[start:end]) {
		if !strings.HasPrefix(line, strings.Repeat(" ", 16)) {
			f.passOver(first+number-1, "text outside the PEM blocks", line)
		}
	}
}

func (f *file) readCertificates(p pemFile) (Content, error) {
	if f.packed != nil {
		return f.keepCertificates(p.entitlements)
	}
	enforced, err := grantsOf(p.entitlements)
	if err != nil {
		return Content{}, err
	}
	if len(p.entitlements) > 1 {
		f.note("read the union of %d certificates", len(p.entitlements))
	}
	if p.payloads == nil {
		if f.Payload {
			return Content{}, errNoPayload
		}
		return f.noteIfEmpty(enforced), nil
	}
	described, err := f.readPayloads(p.payloads)
	switch {
	case err == nil:
		return f.choose(enforced, described), nil
	case f.Payload, f.details != nil, errors.Is(err, errTooLarge), errors.Is(err, entitlement.ErrDamaged):
		return Content{}, err
	}
	f.note("its ENTITLEMENT DATA cannot be read, so it was not compared with the blob; --payload says why")
	return f.noteIfEmpty(enforced), nil
}

func grantsOf(certs []*entitlement.Certificate) (Content, error) {
	var all []Content
	for _, c := range certs {
		paths, err := c.Grants()
		if err != nil {
			return Content{}, err
		}
		all = append(all, Content{Set: paths, Blob: c.Blob, V1: c.IsV1(), CertificateBytes: c.Bytes})
	}
	return union(all)
}

func (f *file) noteIfEmpty(c Content) Content {
	if c.Set.Len() == 0 {
		f.note("it has no content, so it is the empty set")
	}
	return c
}

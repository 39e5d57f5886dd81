package input

import (
	"errors"
	"strings"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/pathset"
)

// This file reads entitlement certificates, their payloads, and what rct prints of them.

var errNoPayload = hint.New("the certificate has no ENTITLEMENT DATA",
	"drop --payload to read what its extensions grant")

// ReadDERCertificate returns what one binary certificate grants.
func ReadDERCertificate(f *source.File, der []byte) (source.Content, error) {
	c, err := entitlement.Parse(der)
	switch {
	case err != nil:
		return source.Content{}, err
	case c.NoEntitlement != nil:
		return source.Content{}, source.Pathless(c.NoEntitlement)
	}
	return readCertificates(f, entitlement.PEMFile{Entitlements: []*entitlement.Certificate{c}})
}

// ReadPEM returns the union of a file's entitlement certificates.
func ReadPEM(f *source.File, text string) (source.Content, error) {
	p, err := ParsePEM(f, text)
	if err != nil {
		return source.Content{}, err
	}
	isLonePayload := len(p.Payloads) == 1 && source.Trim(text[:p.Payloads[0].Start]+text[p.Payloads[0].End:]) == ""
	switch {
	case len(p.Entitlements) > 0:
		return readCertificates(f, p)
	case p.NoEntitlement != nil:
		return source.Content{}, source.Pathless(p.NoEntitlement)
	case isLonePayload && f.Found != nil:
		return source.Content{}, source.LonePayload{Block: p.Payloads[0]}
	case isLonePayload:
		f.Notef("this is ENTITLEMENT DATA without its certificate: what clients are told, not what servers enforce")
		withPayload := *f
		withPayload.Payload = true
		described, err := describedPaths(&withPayload, p.Payloads)
		return source.Content{Set: described}, err
	case source.HasKey(text) && p.Payloads == nil:
		return source.Content{}, source.ErrOnlyKey
	case p.Payloads == nil && p.HasOtherBlocks:
		return source.Content{}, source.Pathless(entitlement.ErrOther)
	}
	return source.Content{}, hint.New("there is no CERTIFICATE block", "give an entitlement certificate, as PEM or DER")
}

// ParsePEM finds the entitlements in a PEM file. It reports what was passed over: the blocks that may hold
// certificates, and paths in the text between the blocks. It quotes no block, since that could be a key.
func ParsePEM(f *source.File, text string) (entitlement.PEMFile, error) {
	p, err := entitlement.ParsePEM(text)
	if fault, ok := errors.AsType[*entitlement.BlockError](err); ok {
		err = f.ErrorAt(fault.Line, fault.Err)
	}
	if err != nil {
		return p, err
	}
	for _, b := range p.Unread {
		err := f.Omit(source.LineAt(text, b.Start), "skipped a PEM block that may hold certificates",
			"convert it to CERTIFICATE blocks, as 'openssl pkcs7 -print_certs' does for PKCS#7, or remove it")
		if err != nil {
			return p, err
		}
	}
	end := 0
	for _, b := range p.Blocks {
		if err := passOverText(f, text, end, b.Start); err != nil {
			return p, err
		}
		end = b.End
	}
	if err := passOverText(f, text, end, len(text)); err != nil {
		return p, err
	}
	f.GiveRemarks()
	return p, nil
}

// passOverText looks at the text between two blocks. It leaves out what is indented
// as openssl indents the bytes of an extension, which are often like paths.
func passOverText(f *source.File, text string, start, end int) error {
	if source.Trim(text[start:end]) == "" {
		return nil
	}
	first := source.LineAt(text, start)
	for number, line := range source.Lines(text[start:end]) {
		if !strings.HasPrefix(line, strings.Repeat(" ", 16)) {
			f.PassOver(first+number-1, "text outside the PEM blocks", line)
		}
	}
	return f.OmitConcealed(first, text[start:end])
}

func readCertificates(f *source.File, p entitlement.PEMFile) (source.Content, error) {
	if f.Found != nil {
		return keepCertificates(f, p)
	}
	if len(p.Entitlements) > 1 {
		f.Notef("read the union of %d certificates", len(p.Entitlements))
	}
	if p.Payloads == nil {
		describeV1(f, p.Entitlements)
	}
	all := make([]source.Content, len(p.Entitlements))
	for i, c := range p.Entitlements {
		var err error
		if all[i], err = readCertificate(f, c, p.PayloadsOf(i)); err != nil {
			return source.Content{}, err
		}
	}
	united, err := source.Union(all)
	if err == nil && united.Set.Len() == 0 {
		f.Notef("it has no content, so it is the empty set")
	}
	return united, err
}

// readCertificate returns the paths that servers enforce. If the payload is asked for, it returns the paths
// that clients are told.
func readCertificate(f *source.File, c *entitlement.Certificate, payloads []entitlement.Block) (source.Content, error) {
	content, err := GrantsOf([]*entitlement.Certificate{c})
	if err != nil {
		return content, err
	}
	described, err := describedPaths(f, payloads)
	if err != nil {
		return content, err
	}
	isPlaceholder := IsPlaceholder(c, described)
	switch {
	case f.Details != nil, entitlement.Followed(content.Set) != "":
	case !isPlaceholder:
		noteDisagreement(f, content.Set, described)
	case !f.Payload:
		f.Notef(PlaceholderNote)
	}
	if f.Payload {
		content, isPlaceholder = source.Content{Set: described}, false
	}
	content.Holders = []source.Holder{{File: f.Name, Set: content.Set, Certificate: c, IsPlaceholder: isPlaceholder}}
	return content, nil
}

// GrantsOf returns the union of what servers enforce for some certificates.
func GrantsOf(certs []*entitlement.Certificate) (source.Content, error) {
	var all []source.Content
	for _, c := range certs {
		paths, err := c.Grants()
		if err != nil {
			return source.Content{}, err
		}
		all = append(all, source.Content{Set: paths, Blob: c.Blob, V1: c.IsV1(), CertificateBytes: c.Bytes})
	}
	return source.Union(all)
}

// keepCertificates adds the entitlements to f.Found, and leaves their blobs undecoded.
func keepCertificates(f *source.File, p entitlement.PEMFile) (source.Content, error) {
	for i, c := range p.Entitlements {
		if err := c.Check(); err != nil {
			return source.Content{}, err
		}
		*f.Found = append(*f.Found, source.Packed{File: f.Name, Certificate: c, Blob: c.Blob, Payloads: p.PayloadsOf(i)})
	}
	return source.Content{Set: new(pathset.Set)}, nil
}

// describeV1 keeps what the extensions of v1 certificates say about their paths, if details are wanted.
func describeV1(f *source.File, certificates []*entitlement.Certificate) {
	for _, c := range certificates {
		for _, content := range c.Contents {
			if f.Details == nil || content.Path == "" {
				continue
			}
			f.Describe(0, cert.Content{
				Path: content.Path, Label: content.Label, Name: content.Name, Type: content.Type, ID: content.ID,
				Vendor: content.Vendor, GPGURL: content.GPGURL, RequiredTags: source.SplitItems(content.RequiredTags),
				Enabled: content.Enabled == "" || content.Enabled == "1",
			}, content.Expires)
		}
	}
	f.GiveRemarks()
}

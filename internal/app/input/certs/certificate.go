// Package certs reads entitlement certificates, their payloads, and what rct prints of them.
package certs

import (
	"slices"
	"strings"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/blobs/entitlement"
	"example.com/registry/pathset"
)

var errNoPayload = hint.New("the certificate has no ENTITLEMENT DATA",
	"drop --payload to read what its extensions grant")

// A PEMFile is the blocks of a PEM file that matter.
type PEMFile struct {
	Entitlements  []*entitlement.Certificate
	Payloads      []entitlement.Block
	NoEntitlement error // why its other certificates are no entitlements

	hasOtherBlocks bool  // whole ones, such as public keys and revocation lists
	starts         []int // where each of the Entitlements stands
}

// payloadsOf returns the blocks that belong to the i-th entitlement. These are the blocks between that
// entitlement and the next. In joined files that each start with their payload, they are the blocks before
// the entitlement instead.
func (p PEMFile) payloadsOf(i int) []entitlement.Block {
	isPayloadFirst := p.Payloads != nil && p.Payloads[0].Start < p.starts[0]
	return slices.DeleteFunc(slices.Clone(p.Payloads), func(b entitlement.Block) bool {
		before, _ := slices.BinarySearch(p.starts, b.Start) // the number of entitlements before it
		if isPayloadFirst {
			return min(before, len(p.starts)-1) != i
		}
		return before-1 != i
	})
}

// ReadDERCertificate returns what one binary certificate grants.
func ReadDERCertificate(f *source.File, der []byte) (source.Content, error) {
	c, err := entitlement.Parse(der)
	switch {
	case err != nil:
		return source.Content{}, err
	case c.NoEntitlement != nil:
		return source.Content{}, source.Pathless(c.NoEntitlement)
	}
	return readCertificates(f, PEMFile{Entitlements: []*entitlement.Certificate{c}})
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
	case p.Payloads == nil && p.hasOtherBlocks:
		return source.Content{}, source.Pathless(entitlement.ErrOther)
	}
	return source.Content{}, hint.New("there is no CERTIFICATE block", "give an entitlement certificate, as PEM or DER")
}

// ParsePEM sorts the blocks of a PEM file, and notes paths in the text between them.
func ParsePEM(f *source.File, text string) (p PEMFile, _ error) {
	end := 0
	for _, b := range entitlement.Blocks(text) {
		if err := passOverText(f, text, end, b.Start); err != nil {
			return p, err
		}
		end = b.End
		switch {
		case b.Kind == entitlement.PayloadBlock:
			p.Payloads = append(p.Payloads, b)
		case b.IsCertificate():
			if err := p.addCertificate(b); err != nil {
				return p, f.ErrorAt(source.LineAt(text, b.Start), err)
			}
		default:
			if err := passOverBlock(f, text, b); err != nil {
				return p, err
			}
			p.hasOtherBlocks = p.hasOtherBlocks || b.IsWhole() && !strings.HasSuffix(b.Kind, "SIGNATURE")
		}
	}
	if err := passOverText(f, text, end, len(text)); err != nil {
		return p, err
	}
	f.GiveRemarks()
	return p, nil
}

func (p *PEMFile) addCertificate(b entitlement.Block) error {
	der, err := b.Certificate()
	if err != nil {
		return err
	}
	c, err := entitlement.Parse(der)
	if err != nil {
		return err
	}
	if c.NoEntitlement != nil {
		p.NoEntitlement = c.NoEntitlement
		return nil
	}
	p.Entitlements = append(p.Entitlements, c)
	p.starts = append(p.starts, b.Start)
	return c.Check()
}

// harmlessBlocks are the endings of the kinds of PEM block that hold no certificate.
var harmlessBlocks = []string{"KEY", "KEY BLOCK", "SIGNATURE", "PARAMETERS", "CRL", "REQUEST", "Static key V1"}

// passOverBlock reports a block of an unknown kind as an omission. It quotes nothing, since that could be a key.
func passOverBlock(f *source.File, text string, b entitlement.Block) error {
	isHarmless := slices.ContainsFunc(harmlessBlocks, func(end string) bool { return strings.HasSuffix(b.Kind, end) })
	if (isHarmless || !b.IsWhole()) && !entitlement.HasTrace(text[b.Start:b.End]) {
		return nil
	}
	return f.Omit(source.LineAt(text, b.Start), "skipped a PEM block that may hold certificates",
		"convert it to CERTIFICATE blocks, as 'openssl pkcs7 -print_certs' does for PKCS#7, or remove it")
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

func readCertificates(f *source.File, p PEMFile) (source.Content, error) {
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
		if all[i], err = readCertificate(f, c, p.payloadsOf(i)); err != nil {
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
	case f.Details != nil:
	case !isPlaceholder:
		noteDisagreement(f, content.Set, described)
	case f.Payload:
	case f.NeedsAccess:
		return content, hint.New("its blob is a placeholder, so it cannot show how access differs",
			"add --payload, to go by the paths that clients are told")
	default:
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
func keepCertificates(f *source.File, p PEMFile) (source.Content, error) {
	for i, c := range p.Entitlements {
		if err := c.Check(); err != nil {
			return source.Content{}, err
		}
		*f.Found = append(*f.Found, source.Packed{File: f.Name, Certificate: c, Blob: c.Blob, Payloads: p.payloadsOf(i)})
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

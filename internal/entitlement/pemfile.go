package entitlement

import (
	"fmt"
	"slices"
	"strings"
)

// A PEMFile is the blocks of a PEM file, sorted by what they hold.
type PEMFile struct {
	Blocks        []Block // all of them, in the file's order
	Entitlements  []*Certificate
	Payloads      []Block
	Unread        []Block // the blocks of other kinds that may hold certificates, such as PKCS#7
	NoEntitlement error   // why the other certificates are no entitlements

	// HasOtherBlocks says that the file has a whole block, such as a public key or a revocation list, that is no
	// certificate, payload or signature.
	HasOtherBlocks bool

	starts []int // the offset of each of the Entitlements
}

// A BlockError is the fault of one block of a PEM file.
type BlockError struct {
	Line int // on which the block starts
	Err  error
}

func (e *BlockError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *BlockError) Unwrap() error { return e.Err }

// ErrorIn returns err as the fault of a block that was cut out of text.
func (b Block) ErrorIn(text string, err error) error {
	return &BlockError{Line: strings.Count(text[:b.Start], "\n") + 1, Err: err}
}

// ParsePEM finds the entitlements in a PEM file. If a certificate is damaged, it returns a [*BlockError].
func ParsePEM(text string) (PEMFile, error) {
	p := PEMFile{Blocks: Blocks(text)}
	for _, b := range p.Blocks {
		switch {
		case b.Kind == PayloadBlock:
			p.Payloads = append(p.Payloads, b)
		case b.IsCertificate():
			if err := p.addCertificate(b); err != nil {
				return PEMFile{}, b.ErrorIn(text, err)
			}
		default:
			if b.isWhole && !b.isHarmless() || HasTrace(text[b.Start:b.End]) {
				p.Unread = append(p.Unread, b)
			}
			p.HasOtherBlocks = p.HasOtherBlocks || b.isWhole && !strings.HasSuffix(b.Kind, "SIGNATURE")
		}
	}
	return p, nil
}

func (p *PEMFile) addCertificate(b Block) error {
	der, err := b.Certificate()
	if err != nil {
		return err
	}
	c, err := Parse(der)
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

// harmlessKinds are the endings of the kinds of PEM block that hold no certificate.
var harmlessKinds = []string{"KEY", "KEY BLOCK", "SIGNATURE", "PARAMETERS", "CRL", "REQUEST", "Static key V1"}

func (b Block) isHarmless() bool {
	return slices.ContainsFunc(harmlessKinds, func(end string) bool { return strings.HasSuffix(b.Kind, end) })
}

// PayloadsOf returns the payloads that belong to the i-th entitlement. These are the payloads between that
// entitlement and the next. In joined files that each start with their payload, they are the payloads before
// the entitlement instead.
func (p PEMFile) PayloadsOf(i int) []Block {
	isPayloadFirst := p.Payloads != nil && p.Payloads[0].Start < p.starts[0]
	return slices.DeleteFunc(slices.Clone(p.Payloads), func(b Block) bool {
		before, _ := slices.BinarySearch(p.starts, b.Start) // the number of entitlements before the payload
		if isPayloadFirst {
			return min(before, len(p.starts)-1) != i
		}
		return before-1 != i
	})
}

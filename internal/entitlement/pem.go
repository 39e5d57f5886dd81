package entitlement

import (
	"crypto/sha256"
	"encoding/asn1"
	"encoding/base64"
	"fmt"
	"iter"
	"strings"
	"unicode"

	"example.com/registry/internal/hint"
)

// The kinds of PEM block that matter.
const (
	CertificateBlock = "CERTIFICATE"
	PayloadBlock     = "ENTITLEMENT DATA"
)

// A Block is a PEM block, not yet decoded.
type Block struct {
	Kind       string
	Start, End int // its offsets in the file

	body    string
	isWhole bool // it has both its first and its last line
}

// Blocks cuts the blocks out of a text. Package pem would pass over a damaged one
// in silence, and does not allow indentation.
func Blocks(text string) (blocks []Block) {
	isOpen := false
	for start, end := range markerLines(text) {
		marker := strings.TrimFunc(text[start:end], isPadding)
		if kind, ok := strings.CutPrefix(marker, "-----BEGIN "); ok {
			blocks = append(blocks, Block{Kind: strings.TrimRight(kind, "-"), Start: start, End: end})
			isOpen = true
			continue
		}
		kind, ok := strings.CutPrefix(marker, "-----END ")
		if !ok {
			continue
		}
		if !isOpen {
			blocks = append(blocks, Block{Kind: strings.TrimRight(kind, "-"), Start: start, End: end})
			continue
		}
		b := &blocks[len(blocks)-1]
		b.body = text[b.End:start]
		b.isWhole = kind == b.Kind+"-----"
		b.End = end
		isOpen = false
	}
	return blocks
}

// markerLines yields the start and the end of each line that holds five dashes.
func markerLines(text string) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for end := 0; ; {
			at := strings.Index(text[end:], "-----")
			if at < 0 {
				return
			}
			start := end + strings.LastIndexByte(text[end:end+at], '\n') + 1
			line, _, _ := strings.Cut(text[start:], "\n")
			end = start + len(line)
			if !yield(start, end) {
				return
			}
		}
	}
}

func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

// ErrDamaged reports a block that cannot be decoded.
var ErrDamaged = hint.New("damaged or cut short", "fetch the file again")

// Bytes decodes the block.
func (b Block) Bytes() ([]byte, error) {
	data, err := base64.StdEncoding.DecodeString(b.body) // which allows line ends, and no other padding
	if err != nil {
		data, err = base64.StdEncoding.DecodeString(strings.Join(strings.FieldsFunc(b.body, isPadding), ""))
	}
	if err != nil || !b.isWhole {
		return nil, fmt.Errorf("the %s block is %w", b.Kind, ErrDamaged)
	}
	return data, nil
}

// trustedBlock is a certificate followed by OpenSSL's trust settings.
const trustedBlock = "TRUSTED CERTIFICATE"

// IsCertificate reports whether the block is a certificate, under any of the names that OpenSSL reads.
func (b Block) IsCertificate() bool {
	return b.Kind == CertificateBlock || b.Kind == trustedBlock || b.Kind == "X509 CERTIFICATE"
}

// Certificate decodes a block that is a certificate, and drops any trust settings.
func (b Block) Certificate() ([]byte, error) {
	der, err := b.Bytes()
	if err != nil || b.Kind != trustedBlock {
		return der, err
	}
	var certificate asn1.RawValue
	if settings, err := asn1.Unmarshal(der, &certificate); err != nil || hasExtension(settings) {
		return nil, fmt.Errorf("the %s block is %w", b.Kind, ErrDamaged)
	}
	return certificate.FullBytes, nil
}

// Digest identifies what the block holds.
func (b Block) Digest() [sha256.Size]byte { return sha256.Sum256(fmt.Append(nil, b.isWhole, b.body)) }

// IsWhole reports whether the block has both its first and its last line.
func (b Block) IsWhole() bool { return b.isWhole }

package input

import (
	"bytes"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/zlib"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// hasKey reports whether text has the first line of any kind of PEM private key.
// It looks first for the part that starts with a rare letter, which is faster.
func hasKey(text string) bool {
	return strings.Contains(text, "KEY-----") && strings.Contains(text, "PRIVATE KEY-----")
}

var (
	errOnlyKey   = hint.New("this is a private key, not a certificate", "give the certificate, such as 1234.pem beside 1234-key.pem")
	errNoPayload = hint.New("the certificate has no ENTITLEMENT DATA", "drop --payload to read what its extensions grant")
)

func readCertificate(der []byte) (Content, error) {
	s, err := cert.Read(der)
	if err != nil {
		return Content{}, err
	}
	blob, err := cert.Blob(der)
	return Content{s, blob}, err
}

func (f *file) readDERCertificate(der []byte) (Content, error) {
	c, err := readCertificate(der)
	switch {
	case err != nil:
		return Content{}, err
	case f.Payload:
		return Content{}, errNoPayload
	}
	return f.noteIfEmpty(c), nil
}

// readPEM returns the union of a file's certificates.
func (f *file) readPEM(text string) (Content, error) {
	var certs, payloads []Content
	var payloadErr error
	for _, b := range pemBlocks(text) {
		switch {
		case b.kind != "CERTIFICATE" && b.kind != "ENTITLEMENT DATA":
		case b.data == nil:
			return Content{}, f.errorAt(b.line, hint.Add(fmt.Errorf("the %s block is damaged or cut short", b.kind), "fetch the file again"))
		case b.kind == "CERTIFICATE":
			c, err := readCertificate(b.data)
			if err != nil {
				return Content{}, f.errorAt(b.line, err)
			}
			certs = append(certs, c)
		default:
			c, err := f.readPayload(b.data)
			if payloads = append(payloads, c); err != nil {
				payloadErr = err
			}
		}
	}
	switch {
	case len(certs) == 0 && hasKey(text):
		return Content{}, errOnlyKey
	case len(certs) == 0:
		return Content{}, hint.New("there is no CERTIFICATE block", "give an entitlement certificate, as PEM or DER")
	case payloadErr != nil && (f.Payload || errors.Is(payloadErr, errTooLarge)):
		return Content{}, payloadErr
	case f.Payload && payloads == nil:
		return Content{}, errNoPayload
	case len(certs) > 1:
		f.note("read the union of %d certificates", len(certs))
	}
	enforced, err := union(certs)
	if err != nil {
		return Content{}, err
	}
	if payloadErr != nil {
		f.note("its ENTITLEMENT DATA cannot be read, so it was not compared with the blob; --payload says why")
	}
	if payloads == nil || payloadErr != nil {
		return f.noteIfEmpty(enforced), nil
	}
	described, err := union(payloads)
	if err != nil {
		return Content{}, err
	}
	return f.choose(enforced, described), nil
}

type pemBlock struct {
	line int
	kind string
	data []byte // nil if the block is damaged
}

// pemBlocks cuts the blocks out itself, because package pem passes over a damaged
// one in silence and does not allow indentation.
func pemBlocks(text string) (blocks []pemBlock) {
	var current []byte
	for number, line := range lines(text) {
		line = trim(line)
		if kind, ok := strings.CutPrefix(line, "-----BEGIN "); ok {
			blocks, current = append(blocks, pemBlock{line: number, kind: strings.TrimRight(kind, "-")}), nil
		} else if kind, ok := strings.CutPrefix(line, "-----END "); ok && current == nil {
			blocks = append(blocks, pemBlock{line: number, kind: strings.TrimRight(kind, "-")})
			continue
		} else if current == nil {
			continue
		}
		if current = append(append(current, line...), '\n'); strings.HasPrefix(line, "-----END ") {
			if block, _ := pem.Decode(current); block != nil {
				blocks[len(blocks)-1].data = block.Bytes
			}
			current = nil
		}
	}
	return blocks
}

func (f *file) readPayload(deflated []byte) (Content, error) {
	inner := f.inner(f.name + ": ENTITLEMENT DATA")
	if !f.Payload { // it is read only to be compared, and Candlepin encodes what it packs
		inner.Note, inner.URLEncode = nil, true
	}
	text, err := f.budget.inflate(func() (io.ReadCloser, error) { return zlib.NewReader(bytes.NewReader(deflated)) })
	if err == nil {
		err = inner.readJSON(text)
	}
	if err != nil {
		return Content{}, inner.locate(err)
	}
	return inner.collected()
}

// choose returns what servers enforce or, if asked, what clients are told.
func (f *file) choose(enforced, described Content) Content {
	chosen, which := enforced, "read the blob, which servers enforce; --payload reads the other"
	if f.Payload {
		chosen, which = described, "read the ENTITLEMENT DATA, but servers enforce the blob"
	}
	if !sameGrants(enforced.Set, described.Set) {
		f.note("the blob and the ENTITLEMENT DATA disagree (%d and %d paths), as under Simple Content Access: %s", enforced.Set.Len(), described.Set.Len(), which)
	}
	return f.noteIfEmpty(chosen)
}

func sameGrants(a, b *pathset.Set) bool { return a.Outermost().Hash() == b.Outermost().Hash() }

func (f *file) noteIfEmpty(c Content) Content {
	if c.Set.Len() == 0 {
		f.note("it has no content, so it is the empty set")
	}
	return c
}

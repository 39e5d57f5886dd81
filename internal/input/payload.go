package input

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/zlib"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/pathset"
)

// A Payload is an ENTITLEMENT DATA block, read as a client reads it.
type Payload struct {
	SKU, Name string // of the subscription
	Paths     *pathset.Set
}

// payloadJSON has the fields of a payload that this package reads.
type payloadJSON struct {
	Subscription struct{ SKU, Name source.Scalar }
	Products     []struct{ Content []payloadContent }
}

type payloadContent struct {
	ID, Type, Name, Label, Vendor, Enabled source.Scalar

	Path           string
	GPGURL         string        `json:"gpg_url"`
	MetadataExpire source.Scalar `json:"metadata_expire"`
	Arches         []string
	RequiredTags   []string `json:"required_tags"`
}

// ReadPayload reads an ENTITLEMENT DATA block. If f asks for details, ReadPayload records them in f.
func ReadPayload(f *source.File, b entitlement.Block) (Payload, error) {
	inner := f.Inner(f.Name + ": " + entitlement.PayloadBlock)
	inner.Options, inner.Exact = source.Options{}, true
	if f.Payload {
		inner.Note = f.Note
	}
	parsed, err := decodePayload(f, b)
	if err != nil {
		return Payload{}, inner.Locate(err)
	}
	for _, product := range parsed.Products {
		for _, content := range product.Content {
			if err := content.addTo(inner); err != nil {
				return Payload{}, err
			}
		}
	}
	c, err := inner.Collected()
	return Payload{string(parsed.Subscription.SKU), string(parsed.Subscription.Name), c.Set}, err
}

func decodePayload(f *source.File, b entitlement.Block) (parsed payloadJSON, _ error) {
	deflated, err := b.Bytes()
	if err != nil {
		return parsed, err
	}
	text, err := f.Budget.Inflate(func() (io.ReadCloser, error) { return zlib.NewReader(bytes.NewReader(deflated)) })
	if err != nil {
		return parsed, err
	}
	if err := json.Unmarshal([]byte(text), &parsed); err != nil {
		return parsed, hint.Add(fmt.Errorf("invalid JSON: %w", err), "fetch the certificate again")
	}
	return parsed, nil
}

func (c payloadContent) addTo(f *source.File) error {
	if c.Path == "" {
		f.Remark(0, "skipped content whose path is empty")
		return nil
	}
	if err := f.Add(0, c.Path); err != nil || f.Details == nil {
		return err
	}
	f.Describe(0, cert.Content{
		Path: f.Taken[len(f.Taken)-1], ID: c.ID.String(), Type: c.Type.String(),
		Name: c.Name.String(), Label: c.Label.String(), Vendor: c.Vendor.String(),
		Enabled: c.Enabled != "false" && c.Enabled != "0", GPGURL: strings.Join(source.SplitItems(c.GPGURL), ","),
		Arches: splitEach(c.Arches), RequiredTags: splitEach(c.RequiredTags),
	}, c.MetadataExpire.String())
	return nil
}

// splitEach returns the items of a list, and splits those that Candlepin has left joined by commas.
func splitEach(list []string) (all []string) {
	for _, text := range list {
		all = append(all, source.SplitItems(text)...)
	}
	return all
}

// describedPaths returns the paths of a certificate's payload. If the payload is missing or unreadable
// they are nil, which is an error only where it is needed.
func describedPaths(f *source.File, blocks []entitlement.Block) (*pathset.Set, error) {
	switch {
	case len(blocks) == 0 && f.Payload:
		return nil, errNoPayload
	case len(blocks) == 0:
		return nil, nil
	case len(blocks) > 1:
		f.Notef("the certificate has %d ENTITLEMENT DATA blocks, and clients read only the first, as was done here",
			len(blocks))
	}
	p, err := ReadPayload(f, blocks[0])
	switch {
	case err == nil && f.URLEncode:
		return encodeAll(p.Paths)
	case err == nil, f.Payload, f.Details != nil,
		errors.Is(err, source.ErrTooLarge), errors.Is(err, entitlement.ErrDamaged):
		return p.Paths, err
	}
	f.Notef("its ENTITLEMENT DATA cannot be read, so it was not compared with the blob; --payload says why")
	return nil, nil
}

// encodeAll URL-encodes the paths that are not encoded yet. Candlepin encodes the paths in its payloads, but
// other builders may not.
func encodeAll(s *pathset.Set) (*pathset.Set, error) {
	var paths []string
	for path := range s.All() {
		paths = append(paths, source.URLEncodeOnce(path))
	}
	return pathset.New(paths...)
}

// IsPlaceholder reports whether a certificate's blob says nothing about access. Under Simple Content Access,
// hosted Candlepin writes a blob that covers none of the payload's paths. Described has the payload's paths,
// or is nil without a payload.
func IsPlaceholder(c *entitlement.Certificate, described *pathset.Set) bool {
	if !c.IsSimpleContentAccess() {
		return false
	}
	enforced, err := c.Grants()
	if err != nil {
		return false
	}
	if described == nil || described.Len() == 0 {
		return enforced.Under("/sca").Len() > 0
	}
	for path := range described.All() {
		if enforced.Allows(path, pathset.NoListing) {
			return false
		}
	}
	return true
}

// PlaceholderNote tells the user that a blob is a placeholder.
const PlaceholderNote = "its blob is a placeholder of Simple Content Access, which says nothing about access; " +
	"--payload reads the paths that clients are told"

func noteDisagreement(f *source.File, enforced, described *pathset.Set) {
	if described == nil || slices.Contains(RootsOf(described), enforced.Outermost().Hash()) {
		return
	}
	which := "read the blob, which servers enforce; --payload reads the other"
	if f.Payload {
		which = "read the ENTITLEMENT DATA, but servers enforce the blob"
	}
	f.Notef("the blob and the ENTITLEMENT DATA disagree (%d and %d paths), as under Simple Content Access: %s",
		enforced.Len(), described.Len(), which)
}

// RootsOf returns the two root hashes that a blob may have if it agrees with a payload. The first is for the
// payload's paths as they are spelt, and the second for the same paths after URL encoding.
func RootsOf(described *pathset.Set) []pathset.Hash {
	roots := []pathset.Hash{described.Outermost().Hash()}
	for path := range described.All() {
		if source.IsPlain(path) {
			continue
		}
		if encoded, err := encodeAll(described); err == nil {
			roots = append(roots, encoded.Outermost().Hash())
		}
		break
	}
	return roots
}

// SameGrants reports whether two sets would pack to blobs of the same paths.
func SameGrants(a, b *pathset.Set) bool { return a.Outermost().Hash() == b.Outermost().Hash() }

package certs

import (
	"bytes"
	"io"

	"github.com/klauspost/compress/zlib"

	"example.com/registry/internal/app/input/records"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/entitlement"
	"example.com/registry/pathset"
)

// readPayloads returns the paths that ENTITLEMENT DATA blocks list.
func readPayloads(f *source.File, blocks []entitlement.Block) (source.Content, error) {
	inner := f.Inner(f.Name + ": " + entitlement.PayloadBlock)
	inner.Options = source.Options{}
	inner.Exact = true
	if f.Payload {
		inner.Note = f.Note
	}
	for _, b := range blocks {
		text, err := InflatePayload(f, b)
		if err == nil {
			err = records.ReadJSON(inner, text, true)
		}
		if err != nil && !source.IsPathless(err) {
			return source.Content{}, inner.Locate(err)
		}
	}
	c, err := inner.Collected()
	if err == nil && f.URLEncode {
		c.Set, err = encodeAll(c.Set)
	}
	return c, err
}

// InflatePayload returns the JSON of an ENTITLEMENT DATA block.
func InflatePayload(f *source.File, b entitlement.Block) (string, error) {
	deflated, err := b.Bytes()
	if err != nil {
		return "", err
	}
	return f.Budget.Inflate(func() (io.ReadCloser, error) { return zlib.NewReader(bytes.NewReader(deflated)) })
}

// encodeAll encodes the paths that are not encoded yet. Candlepin's payloads are,
// and those of other builders may not be.
func encodeAll(s *pathset.Set) (*pathset.Set, error) {
	var paths []string
	for path := range s.All() {
		paths = append(paths, source.URLEncodeOnce(path))
	}
	return pathset.New(paths...)
}

// choose returns what servers enforce or, if asked, what clients are told.
func choose(f *source.File, enforced, described source.Content) source.Content {
	chosen, which := enforced, "read the blob, which servers enforce; --payload reads the other"
	if f.Payload {
		chosen, which = described, "read the ENTITLEMENT DATA, but servers enforce the blob"
	}
	if !agree(enforced.Set, described.Set) && f.Details == nil {
		f.Notef("the blob and the ENTITLEMENT DATA disagree (%d and %d paths), as under Simple Content Access: %s",
			enforced.Set.Len(), described.Set.Len(), which)
	}
	return noteIfEmpty(f, chosen)
}

func agree(enforced, described *pathset.Set) bool {
	if SameGrants(enforced, described) {
		return true
	}
	encoded, err := encodeAll(described)
	return err == nil && SameGrants(enforced, encoded)
}

// SameGrants reports whether two sets would pack to blobs of the same paths.
func SameGrants(a, b *pathset.Set) bool { return a.Outermost().Hash() == b.Outermost().Hash() }

package input

import (
	"bytes"
	"io"

	"github.com/klauspost/compress/zlib"

	"example.com/registry/internal/base/entitlement"
	"example.com/registry/pathset"
)

// readPayloads returns the paths that ENTITLEMENT DATA blocks list.
func (f *file) readPayloads(blocks []entitlement.Block) (Content, error) {
	inner := f.inner(f.name + ": " + entitlement.PayloadBlock)
	inner.Options = Options{}
	inner.exact = true
	if f.Payload {
		inner.Note = f.Note
	}
	for _, b := range blocks {
		text, err := f.inflatePayload(b)
		if err == nil {
			err = inner.readJSON(text, true)
		}
		if err != nil && !isPathless(err) {
			return Content{}, inner.locate(err)
		}
	}
	c, err := inner.collected()
	if err == nil && f.URLEncode {
		c.Set, err = encodeAll(c.Set)
	}
	return c, err
}

func (f *file) inflatePayload(b entitlement.Block) (string, error) {
	deflated, err := b.Bytes()
	if err != nil {
		return "", err
	}
	return f.budget.inflate(func() (io.ReadCloser, error) { return zlib.NewReader(bytes.NewReader(deflated)) })
}

// encodeAll encodes the paths that are not encoded yet. Candlepin's payloads are,
// and those of other builders may not be.
func encodeAll(s *pathset.Set) (*pathset.Set, error) {
	var paths []string
	for path := range s.All() {
		paths = append(paths, urlEncodeOnce(path))
	}
	return pathset.New(paths...)
}

// choose returns what servers enforce or, if asked, what clients are told.
func (f *file) choose(enforced, described Content) Content {
	chosen, which := enforced, "read the blob, which servers enforce; --payload reads the other"
	if f.Payload {
		chosen, which = described, "read the ENTITLEMENT DATA, but servers enforce the blob"
	}
	if !agree(enforced.Set, described.Set) && f.details == nil {
		f.note("the blob and the ENTITLEMENT DATA disagree (%d and %d paths), as under Simple Content Access: %s",
			enforced.Set.Len(), described.Set.Len(), which)
	}
	return f.noteIfEmpty(chosen)
}

func agree(enforced, described *pathset.Set) bool {
	if sameGrants(enforced, described) {
		return true
	}
	encoded, err := encodeAll(described)
	return err == nil && sameGrants(enforced, encoded)
}

func sameGrants(a, b *pathset.Set) bool { return a.Outermost().Hash() == b.Outermost().Hash() }

package source

import (
	"errors"
	"fmt"

	"example.com/registry/codec"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
)

// Content is what an input holds.
type Content struct {
	Set  *pathset.Set
	Blob []byte // the bytes that Set was decoded from, if it is exactly one blob
	V1   bool   // some of it comes from a v1 certificate

	Holders    []Holder // the certificates and other files that it is the union of
	IsManifest bool

	Parts            int // how many contents it is the union of, if several
	CertificateBytes int // its size as DER, if it is exactly one certificate
}

// A Holder is one certificate, or some other file with paths.
type Holder struct {
	File          string
	Set           *pathset.Set
	Certificate   *entitlement.Certificate // or nil
	IsPlaceholder bool                     // Set is that of a blob which says nothing about access
}

// HeldBy returns c with a file as its holder, unless it has holders already.
func (c Content) HeldBy(file string) Content {
	if c.Holders == nil {
		c.Holders = []Holder{{File: file, Set: c.Set}}
	}
	return c
}

// RefusePlaceholders fails if some of c comes from a blob that says nothing about access, or follows a set.
// Such content can be
// shown, but must not be compared or stored.
func (c Content) RefusePlaceholders() error {
	for _, h := range c.Holders {
		if h.IsPlaceholder {
			return Omission{
				Place:  h.File,
				Fact:   "its blob is a placeholder, so it cannot show what access it gives",
				Advice: "add --payload, to go by the paths that clients are told",
			}.Refusal()
		}
	}
	if c.Set == nil {
		return nil
	}
	for path := range c.Set.Under(entitlement.FollowRoot).All() {
		return hint.Add(fmt.Errorf("the path %s stands for whatever a set grants, and no set may have it", path),
			"name that set in place of the certificate, or add --payload to go by the paths that clients are told")
	}
	return nil
}

// Union returns the content that has the paths of all.
func Union(all []Content) (Content, error) {
	if len(all) == 1 {
		return all[0], nil
	}
	var whole Content
	sets := make([]*pathset.Set, len(all))
	for i, c := range all {
		sets[i] = c.Set
		whole.Holders = append(whole.Holders, c.Holders...)
		whole.V1 = whole.V1 || c.V1
		whole.Parts += max(1, c.Parts)
	}
	var err error
	whole.Set, err = pathset.Union(sets...)
	return whole, err
}

// A Gathering is the contents of the files in a directory, an archive or a Secret.
type Gathering []Content

// Add takes the outcome of reading one file. It skips a key in silence, and skips a file without paths with
// a note.
func (g *Gathering) Add(f *File, c Content, err error) error {
	switch {
	case err == nil:
		*g = append(*g, c.HeldBy(f.Name))
	case errors.Is(err, ErrOnlyKey):
	case IsPathless(err) && f.Note != nil:
		f.Note(f.Locate(err).Error() + "; skipped")
	case !IsPathless(err):
		return f.Locate(err)
	}
	return nil
}

// Union returns all that was gathered. If that is nothing, it fails with the given fact and advice.
func (g Gathering) Union(fact, advice string) (Content, error) {
	if len(g) == 0 {
		return Content{}, hint.New(fact, advice)
	}
	return Union(g)
}

// Packed holds one certificate or blob that is not yet decoded. If a file should have held a certificate but
// is unreadable, Packed holds the error instead.
type Packed struct {
	File        string
	Certificate *entitlement.Certificate // nil for a blob alone
	Blob        []byte
	Payloads    []entitlement.Block // of which clients read the first
	Err         error
}

// A LonePayload is the error of a file that has a payload where a certificate was looked for.
type LonePayload struct{ entitlement.Block }

func (LonePayload) Error() string { return "it has ENTITLEMENT DATA, but no CERTIFICATE block" }

// Paths decodes p.
func (p Packed) Paths() (*pathset.Set, error) {
	if p.Blob == nil && p.Certificate != nil {
		return p.Certificate.Grants()
	}
	return codec.Decode(p.Blob)
}

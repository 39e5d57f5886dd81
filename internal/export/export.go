// Package export writes a set or its blob in the forms that certificate
// builders use. Package input reads each of them back. It also says what makes a blob
// large, and splits a set into parts that fit.
package export

import (
	"cmp"
	"context"
	"fmt"

	"example.com/registry/codec"
	"example.com/registry/codec/cert"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/load"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/pack"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

var errEmpty = hint.New("the empty set cannot be packed", "give at least one path")

// Naming says when the openssl format has the extension that names the set.
type Naming int

// The kinds of naming.
const (
	NameIfStored Naming = iota // a file gives no name
	NameAlways                 // a file is refused
	NameNever
)

// Options say what to export, and how.
type Options struct {
	Format   string
	Effort   codec.Effort
	Repack   bool     // pack afresh, even if there is a blob already
	Under    []string // if not empty, only the paths at or below the first of these that has any
	MaxBytes int
	Split    int                 // if not zero, the most bytes that the blob of a part may have
	Payload  cert.PayloadOptions // without the details, which differ by set
	Details  Details
	Client   Client // for the repo format
	Beside   bool   // in a directory, each file gets its payload beside it
	Naming   Naming
	Follow   bool // the blob follows the set, and only a payload has its paths

	Resolver *operand.Resolver
	Progress func(stage string, done, total int) // of a directory of sets

	recipes map[load.Key]store.Recipe // for the catalog format
}

// Content is what an export writes. The blob and the paths are filled in only if the format needs them.
type Content struct {
	Subject contract.Subject
	Under   string // if Paths are only this part of the subject
	Paths   *pathset.Set
	Blob    []byte
	signed  *pathset.Set   // the paths of the blob, if it follows the set
	set     string         // the stored set that the paths come from, or "" for a file
	entries []cert.Content // for a payload
}

// Prepare reads an operand, and packs it unless its own blob will do.
func (o Options) Prepare(ctx context.Context, source operand.Operand) (Content, error) {
	c, err := o.read(ctx, source, hasPaths(o.Format) || o.Beside)
	if err != nil {
		return c, err
	}
	if o.Follow {
		if c, err = c.following(); err != nil {
			return c, err
		}
	}
	if c.Blob == nil && (HasBlob(o.Format) || o.MaxBytes > 0) {
		if c, err = c.pack(o.Effort); err != nil {
			return c, err
		}
		o.noteNested(c.Paths)
	}
	if o.MaxBytes > 0 && len(c.Blob) > o.MaxBytes {
		err := fmt.Errorf("%s: %w: the blob has %s, over the limit of %s",
			c.Subject.Name(), ErrTooBig, phrase.Count(len(c.Blob), "byte"), phrase.Number(o.MaxBytes))
		return c, hint.Add(err, "try --split %d -o DIR, --under PATH or --pack best; 'registry show' says what costs most",
			o.MaxBytes)
	}
	if o.hasPayload() {
		if set := entitlement.Followed(c.Paths); set != "" {
			return c, hint.Add(fmt.Errorf("%s follows the set %s, and has none of its paths", c.Subject.Name(), set),
				"export that set in its place")
		}
		c.entries = o.describe(c)
	}
	return c, nil
}

func (o Options) hasPayload() bool {
	return o.Format == "payload" || o.Format == RepoFormat || o.Beside
}

// read returns an operand's content. The content has a blob only if the operand's own blob may be used
// unchanged.
func (o Options) read(ctx context.Context, source operand.Operand, needsPaths bool) (c Content, err error) {
	c.set = cmp.Or(source.Version.Set, source.RerootedSet)
	if o.Naming == NameAlways && c.set == "" {
		return c, hint.New(source.File+" is a file, so --with-name has no set's name to write",
			"record it with 'registry add NAME FILE' and export NAME, or drop --with-name")
	}
	if !o.Repack && o.Under == nil {
		if c.Blob, err = o.ownBlob(ctx, source); err != nil {
			return c, err
		}
	}
	if source.Stored() {
		c.Subject = contract.Describe(source.Version)
	} else {
		c.Subject = contract.Subject{File: source.File}.With(source.Content.Set, c.Blob)
	}
	if c.Blob != nil && !needsPaths {
		return c, nil
	}
	if c.Paths, err = o.Resolver.Paths(ctx, source); err != nil || o.Under == nil {
		return c, err
	}
	for _, path := range o.Under {
		if part := c.Paths.Under(path); part.Len() > 0 {
			c.Under, c.Paths = path, part
			return c, nil
		}
	}
	return c, hint.Add(fmt.Errorf("%s has no path at or below %s", c.Subject.Name(), o.Under[0]),
		"here the path is taken literally; 'registry show REF --tree' draws what there is")
}

func (o Options) ownBlob(ctx context.Context, source operand.Operand) ([]byte, error) {
	if source.Stored() {
		s, err := o.Resolver.Open()
		if err != nil {
			return nil, err
		}
		return s.Blob(ctx, source.Version)
	}
	blob := source.Content.Blob
	if len(blob) == 0 {
		return nil, nil
	}
	if !codec.Portable(blob) {
		if HasBlob(o.Format) {
			o.Resolver.Note("%s: packed afresh, since its blob has an old form that some deployed decoders refuse", source.File)
		}
		return nil, nil
	}
	return blob, nil
}

// following returns c with a blob that follows its set.
func (c Content) following() (Content, error) {
	if c.set == "" {
		return c, hint.New(c.Subject.Name()+" is a file, so --follow has no set to follow",
			"record it with 'registry add NAME FILE' and export NAME, or drop --follow")
	}
	var err error
	if c.signed, err = entitlement.Following(c.set); err != nil {
		return c, err
	}
	c.Blob, err = pack.Blob(c.signed, codec.Fast)
	c.Subject = c.Subject.With(c.signed, c.Blob)
	return c, err
}

// pack returns c with a fresh blob of its paths.
func (c Content) pack(effort codec.Effort) (_ Content, err error) {
	c.Blob, err = pack.Blob(c.Paths, effort)
	c.Subject = c.Subject.With(c.Paths, c.Blob)
	return c, err
}

func (o Options) noteNested(paths *pathset.Set) {
	if nested := paths.Len() - paths.Outermost().Len(); nested > 0 {
		o.Resolver.Note("%s", NestedNote(nested))
	}
}

// NestedNote tells the user that a blob has fewer paths than its set.
func NestedNote(nested int) string {
	paths := phrase.Count(nested, "path")
	return "the blob leaves out " + paths + " nested below another path, which grants the same access"
}

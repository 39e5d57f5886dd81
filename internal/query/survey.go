package query

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/registry/codec"
	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/pack"
	"example.com/registry/internal/pipeline"
	"example.com/registry/pathset"
)

// A Survey gives each certificate and blob in some files its state.
type Survey struct {
	Index       *VersionIndex
	Input       input.Options
	Now         time.Time
	Expiring    time.Duration       // if not zero, how soon an end date is worth a warning
	Revoked     *access.Revocations // or nil
	Authorities *access.Authorities // or nil, so that no signature is checked
	Progress    func(stage string, done, total int)

	// Many certificates share a blob or a payload, which is then decoded and compared once.
	contents map[pathset.Hash]*content
	payloads sync.Map // a *payload for each digest
}

// A SurveyResult is a row for each certificate or blob, and for each file that cannot be read.
type SurveyResult struct {
	Rows       []contract.Status
	LeftOut    []string // the sets that lack the tag of the selection
	PassedOver int      // the ordinary files in directories
}

// A content is one distinct blob, or one v1 certificate.
type content struct {
	packed source.Packed
	root   pathset.Hash    // of its paths before any prefix is applied, or of the set that it follows
	status contract.Status // without a state until it has been judged on its own
	// signed has its status under each signed name whose set has held its paths.
	signed map[string]contract.Status
}

// An item is one certificate or blob.
type item struct {
	packed  source.Packed
	content *content
	payload *payload         // its first payload, or nil
	asPart  *contract.Status // if it was judged with the other parts of its set
	dirs    []string         // the directories that have its file

	isApart       bool // one of those directories lacks another part
	isPlaceholder bool
	lines         access.Lines // if there are authorities
	distrust      error        // why a guard would refuse its certificate whatever it asks for
	ownRoot       pathset.Hash // of its own blob, if its payload is judged instead
}

// A payload is what is kept of a distinct ENTITLEMENT DATA block.
type payload struct {
	once  sync.Once
	name  string         // of the subscription
	roots []pathset.Hash // those that a blob of its paths may have
	paths *pathset.Set   // only beside a blob of Simple Content Access, which may be a placeholder
	blob  []byte         // of its paths, if those are to be judged
	err   error
}

// A reading is what one file holds.
type reading struct {
	items      []*item
	isOrdinary bool
}

// Run examines the files at or below the given names.
func (s *Survey) Run(ctx context.Context, names []string) (result SurveyResult, _ error) {
	s.contents = map[pathset.Hash]*content{}
	files := input.Walk(s.Input, names)
	result.LeftOut = s.Index.leftOut
	var items []*item
	done := 0
	read := func(file input.Walked) (r reading, _ error) {
		r.items, r.isOrdinary = s.read(file)
		return r, nil
	}
	for r, err := range pipeline.Map(ctx, files, read) {
		if err := cmp.Or(err, s.assignContents(r.items)); err != nil {
			return result, err
		}
		if r.isOrdinary {
			result.PassedOver++
		}
		items = append(items, r.items...)
		done++
		s.Progress("reading certificates", done, len(files))
	}
	if items == nil {
		return result, hint.New("there is no certificate or blob to examine",
			"check the names; keys, product certificates and ordinary files are passed over")
	}
	if err := cmp.Or(s.Revoked.CheckIssuers(issuersOf(items)), s.judgeParts(items)); err != nil {
		return result, err
	}
	for _, it := range items {
		row, err := s.row(it)
		if err != nil {
			return result, fmt.Errorf("%s: %w", it.packed.File, err)
		}
		result.Rows = append(result.Rows, row)
	}
	return result, nil
}

func issuersOf(items []*item) (issuers []string) {
	for _, it := range items {
		if c := it.packed.Certificate; c != nil {
			issuers = append(issuers, c.Issuer)
		}
	}
	return issuers
}

// read returns the items of one file. It may run on any core.
func (s *Survey) read(file input.Walked) (items []*item, isOrdinary bool) {
	found, isOrdinary := input.ReadPacked(s.Input, file)
	for _, p := range found {
		it := &item{packed: p, dirs: file.Dirs}
		var described *pathset.Set
		if len(p.Payloads) > 0 {
			it.payload = s.payloadOf(p)
			described = it.payload.paths
			it.packed.Payloads = make([]entitlement.Block, len(p.Payloads)) // or they would keep the file's text alive
		}
		if s.Input.Payload && p.Err == nil {
			it.packed.Err = it.takePayload()
		} else if p.Certificate != nil {
			it.isPlaceholder = input.IsPlaceholder(p.Certificate, described)
		}
		s.verify(it)
		items = append(items, it)
	}
	return items, isOrdinary
}

// verify checks the chain of an item's certificate, and then drops its bytes. A certificate that is not yet
// valid is checked for the day on which it starts.
func (s *Survey) verify(it *item) {
	c := it.packed.Certificate
	if c == nil {
		return
	}
	if s.Authorities != nil {
		when := slices.MaxFunc([]time.Time{s.Now, c.NotBefore}, time.Time.Compare)
		it.lines, it.distrust = s.Authorities.Verify(c.DER, when)
	}
	if it.distrust == nil && s.Revoked.Lacks(it.lines.Describe(access.HolderOf(c))) {
		it.distrust = errors.New("--revoked has no complete CRL of it")
	}
	c.DER = nil
}

// payloadOf reads the first payload of a certificate, unless another has had the same.
func (s *Survey) payloadOf(p source.Packed) *payload {
	type key struct {
		digest                [sha256.Size]byte
		isSimpleContentAccess bool
	}
	k := key{p.Payloads[0].Digest(), p.Certificate != nil && p.Certificate.IsSimpleContentAccess()}
	stored, _ := s.payloads.LoadOrStore(k, new(payload))
	known := stored.(*payload)
	known.once.Do(func() {
		var read input.Payload
		read, known.err = input.ReadPayload(source.Options{}.Open(p.File), p.Payloads[0])
		if known.err != nil {
			return
		}
		known.name = read.Name
		known.roots = input.RootsOf(read.Paths)
		known.blob = []byte{}
		if k.isSimpleContentAccess {
			known.paths = read.Paths
		}
		if s.Input.Payload && read.Paths.Len() > 0 {
			known.blob, known.err = pack.Blob(read.Paths, codec.Fast)
		}
	})
	return known
}

// takePayload has an item judged by the paths of its payload, in place of its blob's.
func (it *item) takePayload() error {
	own, err := it.packed.Paths()
	it.packed.Blob = nil
	switch {
	case err != nil:
		return err
	case it.payload == nil:
		return errors.New("it has no ENTITLEMENT DATA; without --payload, what it grants is examined")
	case it.payload.err != nil:
		return it.payload.err
	}
	it.ownRoot, it.packed.Blob = own.Outermost().Hash(), it.payload.blob
	return nil
}

// assignContents finds the content of each item. A new content is judged at once, while its paths are in
// memory, unless it may turn out to be a part of a split set.
func (s *Survey) assignContents(items []*item) error {
	for _, it := range items {
		key := sha256.Sum256(it.packed.Blob)
		if it.content = s.contents[key]; it.content != nil && it.packed.Blob != nil {
			it.shareBlob()
			continue
		}
		it.content = &content{packed: it.packed, signed: map[string]contract.Status{}}
		if it.packed.Blob != nil { // a v1 certificate has none, nor has an unreadable file
			s.contents[key] = it.content
		}
		paths, err := s.decode(it.content)
		if err != nil {
			cause := strings.TrimPrefix(err.Error(), it.packed.File+": ")
			it.content.status = contract.Status{State: contract.Unreadable, Candidates: []contract.Candidate{}, Cause: cause}
			continue
		}
		if set := entitlement.Followed(paths); set != "" {
			if it.content.status, it.content.root, err = s.Index.judgeFollowing(set); err != nil {
				return fmt.Errorf("%s: %w", it.packed.File, err)
			}
			continue
		}
		if set := s.setOf(it); set != "" && s.Index.targets[set].Root != paths.Hash() {
			continue
		}
		if err := s.judge(it, paths); err != nil {
			return fmt.Errorf("%s: %w", it.packed.File, err)
		}
	}
	return nil
}

// judge finds the status of an item's content. With a signed name, it looks at that set first.
func (s *Survey) judge(it *item, paths *pathset.Set) (err error) {
	if set := s.setOf(it); set != "" && it.isSigned() {
		status, err := s.Index.judgeSigned(paths, set)
		if err != nil || status.State != "" {
			it.content.signed[set] = status
			return err
		}
	}
	it.content.status, err = s.Index.judge(paths)
	return err
}

// judged returns the status that is known of an item's content, which has no state if none is.
func (it *item) judged() contract.Status {
	if it.asPart != nil {
		return *it.asPart
	}
	name, _ := it.name()
	if status, isKnown := it.content.signed[name]; isKnown && it.isSigned() {
		return status
	}
	return it.content.status
}

// shareBlob drops an item's own copy of the blob.
func (it *item) shareBlob() {
	it.packed.Blob = it.content.packed.Blob
	if c := it.packed.Certificate; c != nil {
		c.Blob = it.packed.Blob
	}
}

// isSigned reports whether an item's certificate names its set. In a v1 certificate that extension is a SKU.
func (it *item) isSigned() bool {
	c := it.packed.Certificate
	return c != nil && c.IsNamed && !c.IsV1()
}

// name returns the signed name of an item's set, or else the name in its payload.
func (it *item) name() (_ string, isNamed bool) {
	switch {
	case it.isSigned():
		return it.packed.Certificate.SKU, true
	case it.payload != nil:
		return it.payload.name, true
	}
	return "", false
}

// setOf returns the selected set that an item names, or "". If the item names
// none, the name of a part from an export does as well.
func (s *Survey) setOf(it *item) string {
	name, isNamed := it.name()
	if set, _, isPart := strings.Cut(filepath.Base(it.packed.File), ".part-"); isPart && !isNamed {
		name = set
	}
	return s.Index.targets[name].Set
}

// decode returns a certificate's paths as the registry would have packed them.
func (s *Survey) decode(c *content) (*pathset.Set, error) {
	if c.packed.Err != nil {
		return nil, c.packed.Err
	}
	paths, err := c.packed.Paths()
	if err != nil {
		return nil, err
	}
	paths = paths.Outermost()
	if c.root = paths.Hash(); entitlement.Followed(paths) != "" {
		return paths, nil
	}
	return s.Input.Reroot(paths)
}

// Package record defines what a registry stores, whichever way it is stored:
// set, version and mark headers with their ids, and node bodies.
//
// Users' registries and bundles depend on every byte hashed or encoded here.
package record

import (
	"crypto/sha256"
	"fmt"
	"time"

	"example.com/registry/pathset"
)

// A Set says how far a set's history went at one moment. History only grows, so
// reading up to these counts gives a consistent view without holding a lock.
type Set struct {
	Name    string
	Head    int // the number of versions
	Marks   int
	Retired bool
	Used    bool // some recipe has named it; if not, a write need not look for one

	Seal     pathset.Hash
	SealKind SealKind
}

// A Version has the fields of store.Version, which documents them.
type Version struct {
	Set        string
	Number     int
	ID         pathset.Hash
	Root       pathset.Hash
	BlobSHA256 pathset.Hash
	BlobBytes  int
	Paths      int
	Nested     int
	Nodes      int
	NewNodes   int
	Date       time.Time
	Recorded   time.Time
	Author     string
	Message    string
	Origin     pathset.Hash
}

// Composed reports whether v was built from a recipe.
func (v Version) Composed() bool { return v.Origin != pathset.Hash{} }

// String returns the reference NAME@vN.
func (v Version) String() string { return fmt.Sprintf("%s@v%d", v.Set, v.Number) }

// A Key names a version. Number zero is the state before a set's first.
type Key struct {
	Set    string
	Number int
}

// Key returns the name of v.
func (v Version) Key() Key { return Key{v.Set, v.Number} }

// WithContent returns v with the fields that follow from its paths, its blob and
// its parent's paths.
func (v Version) WithContent(set *pathset.Set, blob []byte, parent *pathset.Set) Version {
	v.Root = set.Hash()
	v.BlobSHA256 = sha256.Sum256(blob)
	v.BlobBytes = len(blob)
	v.Paths = set.Len()
	v.Nested = set.Len() - set.Outermost().Len()
	v.Nodes = int(set.Root())
	v.NewNodes = 0
	old := NodeHashes(parent)
	for id := range set.Root() {
		if !old[set.NodeHash(id+1)] {
			v.NewNodes++
		}
	}
	return v
}

// NodeHashes returns the hash of every node of a set.
func NodeHashes(set *pathset.Set) map[pathset.Hash]bool {
	hashes := make(map[pathset.Hash]bool, set.Root())
	for id := range set.Root() {
		hashes[set.NodeHash(id+1)] = true
	}
	return hashes
}

// A Build says how a composed version was made. A plain one has the zero Build.
type Build struct {
	Recipe  string // as package recipe spells it
	Members []int  // the number of each member's version, in the recipe's order
}

// A History is all the headers of one set, oldest first.
type History struct {
	Set
	Versions []Version
	Builds   map[int]Build // of the composed versions, by number
	MarkList []Mark
}

// Latest returns the last version.
func (h History) Latest() Version { return h.Versions[len(h.Versions)-1] }

// Time returns the time that is stored as the given Unix seconds.
func Time(seconds int64) time.Time { return time.Unix(seconds, 0).UTC() }

// Bit returns the number that a boolean is stored as.
func Bit(on bool) int {
	if on {
		return 1
	}
	return 0
}

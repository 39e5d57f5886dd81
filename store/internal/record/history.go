// Package record defines what a registry stores, whichever way it is stored:
// set, version and mark headers with their ids, and node bodies.
//
// Users' registries and bundles depend on every byte hashed or encoded here.
package record

import (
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

// A Build says how a composed version was made. A plain one has the zero Build.
type Build struct {
	Recipe  string // as package recipe spells it
	Members []int  // the number of each member's version, in the recipe's order
}

// RetiredTag is the tag, unspellable by users, that a set has while retired.
const RetiredTag = ""

// A Mark is one move of one tag. The moves of each tag form a chain of their
// own, so two sites that move different tags do not diverge.
type Mark struct {
	ID       pathset.Hash
	Tag      string
	Version  int // zero if the tag was deleted
	Recorded time.Time
	Author   string
	Message  string

	// Anchor is the id of the version that the tag names or, if it was deleted,
	// that it named. Marks from schema 1 have neither it nor a message.
	Anchor pathset.Hash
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

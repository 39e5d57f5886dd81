// Package record defines what a registry stores, whichever way it is stored:
// set, version and mark headers with their ids, and node bodies.
//
// Users' registries and bundles depend on every byte hashed or encoded here.
package record

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// The kinds of failure that callers tell apart. Package store documents them.
var (
	ErrDamaged  = hint.New("damaged", "run 'registry verify' to see all the damage, and restore from a backup or a bundle")
	ErrConflict = errors.New("conflict")
)

// Damaged returns an error that matches ErrDamaged.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrDamaged, fmt.Errorf(format, args...))
}

// Problem returns what an error from Damaged says is wrong.
func Problem(err error) string { return strings.Replace(err.Error(), ErrDamaged.Error()+": ", "", 1) }

// A Set says how far a set's history went at one moment. History only grows, so
// reading up to these counts gives a consistent view without holding a lock.
type Set struct {
	Name    string
	Head    int // the number of versions
	Marks   int
	Retired bool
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
}

// Sum returns the id that v has as the child of parent, which is zero for the
// first version. The set's name is left out, so that a history keeps its ids
// under another name; so are the counts, which follow from the content.
func (v Version) Sum(parent pathset.Hash) pathset.Hash {
	return digest("version").hash(parent).number(int64(v.Number)).hash(v.Root).hash(v.BlobSHA256).
		number(v.Date.Unix()).number(v.Recorded.Unix()).text(v.Author).text(v.Message).sum()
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
}

// Sum returns the id that m has after the tag's previous mark.
func (m Mark) Sum(previous pathset.Hash) pathset.Hash {
	return digest("mark").hash(previous).text(m.Tag).number(int64(m.Version)).
		number(m.Recorded.Unix()).text(m.Author).sum()
}

// Seal ties s to the id of its latest version, so that a rename or the loss of
// the newest versions or marks shows.
func (s Set) Seal(head pathset.Hash) pathset.Hash {
	retired := int64(0)
	if s.Retired {
		retired = 1
	}
	return digest("set").hash(head).text(s.Name).number(int64(s.Head)).number(int64(s.Marks)).number(retired).sum()
}

// A History is all the headers of one set, oldest first.
type History struct {
	Set
	Versions []Version
	MarkList []Mark
}

// Time returns the time that is stored as the given Unix seconds.
func Time(seconds int64) time.Time { return time.Unix(seconds, 0).UTC() }

// A preimage is the bytes to hash: numbers as 8 bytes, big-endian, and texts
// after their length.
type preimage []byte

func digest(kind string) preimage { return make(preimage, 0, 256).text("registry " + kind) }

func (p preimage) number(n int64) preimage      { return binary.BigEndian.AppendUint64(p, uint64(n)) }
func (p preimage) text(s string) preimage       { return append(p.number(int64(len(s))), s...) }
func (p preimage) hash(h pathset.Hash) preimage { return append(p, h[:]...) }
func (p preimage) sum() pathset.Hash            { return sha256.Sum256(p) }

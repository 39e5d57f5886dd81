package record

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"

	"example.com/registry/pathset"
)

// Sum returns the id that v has as the child of parent, which is zero for the
// first version. The set's name is left out, so that a history keeps its ids
// under another name; so are the counts, which follow from the content.
func (v Version) Sum(parent pathset.Hash) pathset.Hash {
	p := newPreimage("version").hash(parent).number(int64(v.Number))
	p = p.hash(v.Root).hash(v.BlobSHA256)
	p = p.number(v.Date.Unix()).number(v.Recorded.Unix())
	p = p.text(v.Author).text(v.Message)
	if v.Origin != (pathset.Hash{}) {
		p = p.hash(v.Origin)
	}
	return p.sum()
}

// OriginOf returns the hash of a recipe and of the ids of its members' versions.
func OriginOf(recipe string, members []pathset.Hash) pathset.Hash {
	p := slices.Grow(newPreimage("origin"), 8+len(recipe)+len(members)*sha256.Size).text(recipe)
	for _, id := range members {
		p = p.hash(id)
	}
	return p.sum()
}

// Sum returns the id that m has after the tag's previous mark.
func (m Mark) Sum(previous pathset.Hash) pathset.Hash {
	p := newPreimage("mark").hash(previous).text(m.Tag).number(int64(m.Version))
	p = p.number(m.Recorded.Unix()).text(m.Author)
	if m.Anchor != (pathset.Hash{}) || m.Message != "" {
		p = p.hash(m.Anchor).text(m.Message)
	}
	return p.sum()
}

// A SealKind says what a stored seal covers.
type SealKind int

// The kinds of seal.
const (
	FullSeal  SealKind = iota // the set's row, its latest version and every mark
	CountSeal                 // in schema 1: of the marks, only their number
	NoSeal                    // in bundle format 1
)

// Sealed returns s with a seal that ties it to the id of its latest version and
// to its marks. So a rename shows, and so do lost or borrowed rows.
func (s Set) Sealed(head pathset.Hash, marks []Mark) Set {
	p := s.preimage(head).number(int64(Bit(s.Used)))
	for _, m := range InTagOrder(marks) {
		p = p.hash(m.ID)
	}
	s.Seal, s.SealKind = p.sum(), FullSeal
	return s
}

// MatchesSeal reports whether s is as it was sealed.
func (s Set) MatchesSeal(head pathset.Hash, marks []Mark) bool {
	switch s.SealKind {
	case NoSeal:
		return true
	case CountSeal:
		return s.preimage(head).sum() == s.Seal
	default:
		return s.Sealed(head, marks).Seal == s.Seal
	}
}

func (s Set) preimage(head pathset.Hash) preimage {
	p := newPreimage("set").hash(head).text(s.Name)
	return p.number(int64(s.Head)).number(int64(s.Marks)).number(int64(Bit(s.Retired)))
}

// InTagOrder returns marks sorted by tag, and within one tag as they came. Their
// order across tags depends on when a registry pulled them, so it must not count.
func InTagOrder(marks []Mark) []Mark {
	marks = slices.Clone(marks)
	slices.SortStableFunc(marks, func(a, b Mark) int { return strings.Compare(a.Tag, b.Tag) })
	return marks
}

// A preimage is the bytes to hash: numbers as 8 bytes, big-endian, and texts
// after their length.
type preimage []byte

func newPreimage(kind string) preimage { return make(preimage, 0, 256).text("registry " + kind) }

func (p preimage) number(n int64) preimage      { return binary.BigEndian.AppendUint64(p, uint64(n)) }
func (p preimage) text(s string) preimage       { return append(p.number(int64(len(s))), s...) }
func (p preimage) hash(h pathset.Hash) preimage { return append(p, h[:]...) }
func (p preimage) sum() pathset.Hash            { return sha256.Sum256(p) }

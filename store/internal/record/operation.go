package record

import (
	"time"

	"example.com/registry/pathset"
)

// An Operation is one write. Operations belong to one registry, so no version's
// or mark's id covers them. Number zero has only Steps: all that was there before
// the registry kept operations.
type Operation struct {
	Number   int
	ID       pathset.Hash
	Command  string
	Source   string
	Consumer string    // of a manifest
	Created  time.Time // of a manifest, or zero
	Author   string
	Recorded time.Time
	Message  string
	Undoes   int
	Steps    []Step // in name order
}

// Counts say how far a set's history goes.
type Counts struct{ Versions, Marks int }

// Counts returns how far the history of s goes.
func (s Set) Counts() Counts { return Counts{s.Head, s.Marks} }

// A Step is the stretch of one set's history that an operation has added. A set's
// steps follow each other without a gap.
type Step struct {
	Set           string
	Before, After Counts
	Edited        bool // some new version does more than follow its members
}

// Sum returns the id that o has after the operation before it.
func (o Operation) Sum(previous pathset.Hash) pathset.Hash {
	p := newPreimage("operation").hash(previous).number(int64(o.Number))
	p = p.text(o.Command).text(o.Source).text(o.Consumer).number(o.CreatedSeconds())
	p = p.text(o.Author).number(o.Recorded.Unix()).text(o.Message).number(int64(o.Undoes))
	for _, s := range o.Steps {
		p = p.text(s.Set).number(int64(Bit(s.Edited)))
		p = p.number(int64(s.Before.Versions)).number(int64(s.Before.Marks))
		p = p.number(int64(s.After.Versions)).number(int64(s.After.Marks))
	}
	return p.sum()
}

// CreatedSeconds returns Created as it is stored, which is zero for none.
func (o Operation) CreatedSeconds() int64 {
	if o.Created.IsZero() {
		return 0
	}
	return o.Created.Unix()
}

// A Log says whether a source keeps operations.
type Log int

// The kinds of Log.
const (
	LogPending Log = iota // an older or unmade registry, which will from its next write
	LogKept
	LogAbsent // a bundle
)

// A Moment is the point in a source's history at which some rows were read.
type Moment struct {
	Log Log
	Op  int          // the latest operation
	ID  pathset.Hash // and its id
}

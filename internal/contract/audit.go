package contract

import (
	"cmp"
	"fmt"
	"time"

	"example.com/registry/internal/overview"
	"example.com/registry/store"
)

// Audit is the result of audit.
type Audit struct {
	Selection   string        `json:"selection"`
	Since       time.Time     `json:"since"`
	Until       time.Time     `json:"until"`
	By          string        `json:"by"`
	Events      []*Event      `json:"events"`
	Sets        []NetChange   `json:"sets"`
	Unchanged   int           `json:"unchanged"`
	LeftOut     []string      `json:"left_out"` // the sets that never had the tag
	Broadest    []Grant       `json:"broadest"`
	TakenBack   []Grant       `json:"taken_back"`
	OlderAccess []OlderAccess `json:"older_access"`
	Checkpoint  string        `json:"checkpoint"`

	Added, Removed overview.Summary `json:"-"` // between the two ends of the period
	// The exposures that TakenBack leaves out, where a limit was asked for.
	MoreStillOpen, MoreTakenBack int `json:"-"`
}

// OlderAccess is access that some sets have lost and that is still granted, but that they did not gain in the period.
type OlderAccess struct {
	Example        string   `json:"example"` // a request
	Sets           []string `json:"sets"`
	StillGrantedBy []string `json:"still_granted_by"`
}

// The kinds of Event.
const (
	VersionEvent = "version"
	TagEvent     = "tag"
	RetireEvent  = "retire"
)

// An Event is a new version, a move of a tag, or a change of a set's retirement.
type Event struct {
	Op        int       `json:"op"` // 0 where none is known
	Kind      string    `json:"kind"`
	Set       string    `json:"set"`
	Tag       string    `json:"tag,omitempty"`
	Version   int       `json:"version"` // 0 if a tag was deleted, or a set brought back
	Previous  int       `json:"previous"`
	Recorded  time.Time `json:"recorded"`
	Date      time.Time `json:"date"`
	Backdated bool      `json:"backdated"`
	Author    string    `json:"author"`
	Message   string    `json:"message"`
	Added     int       `json:"added"`
	Removed   int       `json:"removed"`
	Widened   int       `json:"widened"`
	Narrowed  int       `json:"narrowed"`
	Rebuilt   bool      `json:"rebuilt"`           // it only follows its members
	Cause     string    `json:"cause,omitempty"`   // the Name of the event that set that off
	Changes   []Edit    `json:"changes,omitempty"` // those behind a move, in an audit of a tag

	Time      time.Time `json:"-"` // the one that the audit goes by
	Followers []*Event  `json:"-"` // the rebuilt versions that are folded under it
	Peers     []*Event  `json:"-"` // the like moves in other sets that are folded under it
	Folded    bool      `json:"-"`
	Pulled    bool      `json:"-"` // so its Op says nothing of what else happened with it
}

// An Edit is a version that somebody made, as opposed to one that was rebuilt.
type Edit struct {
	Op       int       `json:"op"` // zero if it is not known
	Set      string    `json:"set"`
	Version  int       `json:"version"`
	Recorded time.Time `json:"recorded"`
	Author   string    `json:"author"`
	Message  string    `json:"message"`
}

// CompareEdits puts the older edit first. The time only orders pulled history and history without operations,
// since many writes can share a second.
func CompareEdits(a, b Edit) int { return cmp.Or(a.Op-b.Op, a.Recorded.Compare(b.Recorded)) }

// Name returns NAME@vN, NAME@TAG, or for a retirement NAME.
func (e *Event) Name() string {
	switch e.Kind {
	case VersionEvent:
		return fmt.Sprintf("%s@v%d", e.Set, e.Version)
	case TagEvent:
		return e.Set + "@" + e.Tag
	}
	return e.Set
}

// A NetChange is how a set differs between the two ends of a period.
type NetChange struct {
	Set       string `json:"set"`
	Old       int    `json:"old"` // its version, or 0 if there was none
	New       int    `json:"new"`
	Added     int    `json:"added"`
	Removed   int    `json:"removed"`
	Widened   int    `json:"widened"`
	Narrowed  int    `json:"narrowed"`
	Transient int    `json:"transient"` // paths that widened access, and are gone by the end
	Rebuilt   bool   `json:"rebuilt"`   // it has only followed its members
	Retired   bool   `json:"retired"`   // at the end
	Course    []Size `json:"-"`         // the versions that it went through
}

// A Size is how large one version is.
type Size struct{ Version, Paths, BlobBytes int }

// SizeOf returns the size of a version.
func SizeOf(v store.Version) Size { return Size{v.Number, v.Paths, v.BlobBytes} }

// A Grant is a path that widened access during a period, in the sets where it did so
// for the same interval.
type Grant struct {
	Finding
	Covers  int      `json:"covers"` // how many paths that were there it lies above
	Sets    []string `json:"sets"`
	Granted *Event   `json:"granted"` // in the first of them
	Removed *Event   `json:"removed"` // from that set; null if the set still has the access
	Revoked *Event   `json:"revoked"` // the event that ended it for the last tag; null if the access still stands
	// StillGrantedBy has the tags, and the sets with a pinned member, that keep the access open after its removal.
	StillGrantedBy []string `json:"still_granted_by"`
}

// IsStillOpen reports whether the path was removed, but some tag still grants it.
func (g Grant) IsStillOpen() bool { return len(g.StillGrantedBy) > 0 }

package contract

import (
	"time"

	"example.com/registry/store"
)

// An Outcome is a set's version after a write, and what the write did to it.
type Outcome struct {
	Subject
	Changed bool `json:"changed"`
	Added   int  `json:"added"`
	Removed int  `json:"removed"`
}

// Outcomes describes the results of a write.
func Outcomes(results []store.Result) []Outcome {
	outcomes := make([]Outcome, len(results))
	for i, r := range results {
		outcomes[i] = Outcome{Describe(r.Version), r.Changed(), r.Added, r.Removed}
	}
	return outcomes
}

// Aftermath is what every write says besides its own result.
type Aftermath struct {
	DryRun  bool      `json:"dry_run"`
	Rebuilt []Outcome `json:"rebuilt"`
}

// Written is the result of add, update, rollback and compose.
type Written struct {
	Outcome
	Aftermath
}

// Imported is the result of import.
type Imported struct {
	Sets []Outcome `json:"sets"`
	Aftermath
}

// A Tag is where a tag points.
type Tag struct {
	Set     string `json:"set"`
	Tag     string `json:"tag"`
	Version int    `json:"version"`         // 0 if deleted
	Moves   []Move `json:"moves,omitempty"` // in a listing, newest first
}

// A Move is one change of a tag.
type Move struct {
	Version  int       `json:"version"`
	Author   string    `json:"author"`
	Recorded time.Time `json:"recorded"`
	Message  string    `json:"message"`
}

// Tagged is the result of tag on one set.
type Tagged struct {
	Tag
	Aftermath
}

// Promoted is the result of tag on a selection.
type Promoted struct {
	Tags []Tag `json:"tags"`
	Aftermath
}

// Retired is the result of retire.
type Retired struct {
	Set     string `json:"set"`
	Retired bool   `json:"retired"`
	Aftermath
}

// Pulled is what pull did to one set.
type Pulled struct {
	Set    string `json:"set"`
	Before int    `json:"before"`
	After  int    `json:"after"`
	Source int    `json:"source"`
	Moves  int    `json:"tag_moves"`
}

// Backup is the result of backup.
type Backup struct {
	File string `json:"file"`
}

// Bundled is the result of bundle.
type Bundled struct {
	File     string `json:"file"`
	Versions int    `json:"versions"`
	Sets     []Head `json:"sets"`
}

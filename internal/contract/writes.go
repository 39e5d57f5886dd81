package contract

import (
	"slices"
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

// Aftermath has the fields that the JSON of every write has, besides the write's own result.
type Aftermath struct {
	DryRun  bool      `json:"dry_run"`
	Rebuilt []Outcome `json:"rebuilt"`
	Op      int       `json:"op"`       // 0 if nothing was recorded
	BaseOp  int       `json:"base_op"`  // the latest before it
	Plan    string    `json:"plan"`     // the id
	LeftOut []string  `json:"left_out"` // by a selection, for lack of its version
	Risks   []Risk    `json:"risks"`
	Traffic *Traffic  `json:"traffic,omitempty"`
	Refused string    `json:"refused,omitempty"` // why the gate has said no
}

// Changed is the result of undo, and of update, rollback, compose and retire of a selection.
type Changed struct {
	Sets    []Outcome `json:"sets"`
	Tags    []Tag     `json:"tags"`
	Retired []string  `json:"retired"`
	Revived []string  `json:"revived"`
	Aftermath
}

// Written is the result of add, update, rollback and compose.
type Written struct {
	Outcome
	Sets    []Outcome `json:"sets"` // it, and those that a cascade has redefined
	Retired []string  `json:"retired"`
	Revived []string  `json:"revived"`
	Aftermath
}

// Imported is the result of import.
type Imported struct {
	Sets        []Outcome `json:"sets"`
	Absent      []string  `json:"absent"`
	Retired     []string  `json:"retired"`
	Revived     []string  `json:"revived"`
	Overwritten []string  `json:"overwritten"`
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

	Sets        []Outcome `json:"sets"` // that a cascade has redefined
	RetiredSets []string  `json:"retired_sets"`
	Revived     []string  `json:"revived"`
	Aftermath
}

// Pulled is what pull did to one set.
type Pulled struct {
	Set    string `json:"set"`
	Before int    `json:"before"`
	After  int    `json:"after"`
	Source int    `json:"source"`
	Moves  int    `json:"tag_moves"`

	Retirements int      `json:"retirements"` // also those that brought it back
	Retired     bool     `json:"retired"`
	Ahead       []string `json:"ahead"` // the tags that have moved further here; "" is the retirement

	Risks   []Risk `json:"risks"`             // none, since a pull copies only what its source has accepted
	Refused string `json:"refused,omitempty"` // the gate's first reason to refuse the whole pull
}

// DescribePull returns the rows of pull.
func DescribePull(results []store.Pulled) []Pulled {
	rows := make([]Pulled, len(results))
	for i, r := range results {
		rows[i] = Pulled{
			Set: r.Set, Before: r.Before, After: r.After, Source: r.Source,
			Moves: r.Moves - r.Retirements, Retirements: r.Retirements, Retired: r.Retired, Ahead: List(r.Ahead),
			Risks: []Risk{},
		}
	}
	return rows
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

// An Operation is a row of log for a selection.
type Operation struct {
	Op       int       `json:"op"`
	Command  string    `json:"command"`
	Source   string    `json:"source"`
	Author   string    `json:"author"`
	Recorded time.Time `json:"recorded"`
	Message  string    `json:"message"`
	Sets     []string  `json:"sets"`
	Undoes   int       `json:"undoes"`

	Effects []store.Effect `json:"-"`
}

// DescribeOperation returns the row for o.
func DescribeOperation(o store.Operation) Operation {
	row := Operation{
		Op: o.Number, Command: o.Command, Source: o.Source.Location, Author: o.Author,
		Recorded: o.Recorded, Message: o.Message, Undoes: o.Undoes, Effects: o.Effects,
	}
	if o.Source.Consumer != "" {
		row.Source += ", for " + o.Source.Consumer
	}
	if !o.Source.Created.IsZero() {
		row.Source += ", made " + o.Source.Created.Format(time.RFC3339)
	}
	for _, e := range o.Effects {
		row.Sets = append(row.Sets, e.Set)
	}
	row.Sets = List(slices.Compact(row.Sets))
	return row
}

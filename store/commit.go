package store

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"example.com/registry/codec"
	"example.com/registry/internal/hint"
	"example.com/registry/store/internal/record"
)

// A Commit describes a new version.
type Commit struct {
	Author  string
	Message string
	// Date is for imported history: not before the parent's, and not in the
	// future. The zero value means now. It is kept to the second.
	Date time.Time
	// Expect, unless zero, is the number that the latest version must have.
	Expect int
	Effort codec.Effort
	// DryRun computes the result and stores nothing.
	DryRun bool
	// Command and Source go into the [Operation]. The default command is the name of
	// the method, in lower case.
	Command string
	Source  Source
}

// withDefaultCommand returns c with the given command, unless c has a command already.
func (c Commit) withDefaultCommand(command string) Commit {
	c.Command = cmp.Or(c.Command, command)
	return c
}

// maxClockSkew is how far ahead of this machine's clock a given date may be.
// Later versions cannot be dated earlier, so a mistyped year would last.
const maxClockSkew = 24 * time.Hour

func (c Commit) check() error {
	outOfRange := c.Date.Unix() < 0 || time.Until(c.Date) > maxClockSkew
	if !c.Date.IsZero() && outOfRange {
		err := fmt.Errorf("the date %s is in the future, or before 1970", c.Date.Format(time.RFC3339))
		return hint.Add(err, "check the year")
	}
	return errors.Join(
		record.CheckText("author", c.Author),
		record.CheckText("message", c.Message),
		record.CheckText("command", c.Command),
		record.CheckText("source", c.Source.Location),
		record.CheckText("consumer", c.Source.Consumer))
}

// checkSet reports why a set may not take the version that c describes.
func (c Commit) checkSet(set record.Set) error {
	switch {
	case set.Retired:
		return errRetired(set.Name)
	case c.Expect == 0 || c.Expect == set.Head:
		return nil
	case set.Head == 0:
		return hint.Add(fmt.Errorf("%w: expected v%d, but a new set has no version", ErrConflict, c.Expect),
			"use update to change a set")
	}
	err := fmt.Errorf("%w: expected %s to be at v%d, but it is at v%d", ErrConflict, set.Name, c.Expect, set.Head)
	return hint.For(err, hint.SetMoved, set.Name)
}

// checkDate refuses a given date that lies before the parent's.
func (c Commit) checkDate(parent Version) error {
	date := record.Time(c.Date.Unix())
	if c.Date.IsZero() || !date.Before(parent.Date) {
		return nil
	}
	err := fmt.Errorf("the date %s is before that of %s", date.Format(time.RFC3339), parent)
	return hint.Add(err, "give %s or later, or no date", parent.Date.Format(time.RFC3339))
}

// dateAfter returns the date of a new version. That date is never before the parent's date, which may come
// from a machine whose clock is ahead.
func (c Commit) dateAfter(parent Version, now time.Time) time.Time {
	date := now
	if !c.Date.IsZero() {
		date = record.Time(c.Date.Unix())
	}
	if date.Before(parent.Date) {
		return parent.Date
	}
	return date
}

// A Result is the outcome of a write to one set.
type Result struct {
	Version            // the new version or, if nothing changed, the latest
	Added, Removed int // paths

	redefined bool // its recipe has changed, though perhaps not its paths
}

// Changed reports whether there is a new version.
func (r Result) Changed() bool { return r.Added+r.Removed > 0 || r.redefined }

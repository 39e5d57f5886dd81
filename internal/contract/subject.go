// Package contract holds the JSON that commands print. Scripts depend on it, so
// fields are only ever added. An empty list is [], never null.
package contract

import (
	"crypto/sha256"
	"fmt"
	"time"

	"example.com/registry/internal/overview"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Subject is a stored version or a file.
type Subject struct {
	File string `json:"file,omitempty"`
	*Stored
	Root       string `json:"root"`
	Paths      int    `json:"paths"`
	Nested     int    `json:"nested"`
	Nodes      int    `json:"nodes"`
	BlobBytes  int    `json:"blob_bytes"`
	BlobSHA256 string `json:"blob_sha256"`
}

// Stored has the fields that only a stored version has. A file has none of these fields.
type Stored struct {
	Set      string    `json:"set"`
	Version  int       `json:"version"`
	ID       string    `json:"id"`
	Author   string    `json:"author"`
	Date     time.Time `json:"date"`
	Recorded time.Time `json:"recorded"`
	Message  string    `json:"message"`
	Composed bool      `json:"composed,omitempty"`
}

// Describe returns the subject that a version is.
func Describe(v store.Version) Subject {
	return Subject{
		Stored: &Stored{
			Set: v.Set, Version: v.Number, ID: v.ID.String(), Composed: v.Composed(),
			Author: v.Author, Date: v.Date, Recorded: v.Recorded, Message: v.Message,
		},
		Root: v.Root.String(), Paths: v.Paths, Nested: v.Nested, Nodes: v.Nodes,
		BlobBytes: v.BlobBytes, BlobSHA256: v.BlobSHA256.String(),
	}
}

// With returns s with the figures of a set and its blob.
func (s Subject) With(set *pathset.Set, blob []byte) Subject {
	s.Root = set.Hash().String()
	s.Paths = set.Len()
	s.Nested = set.Len() - set.Outermost().Len()
	s.Nodes = int(set.Root())
	s.BlobBytes = len(blob)
	s.BlobSHA256 = pathset.Hash(sha256.Sum256(blob)).String()
	return s
}

// Name returns NAME@vN, or the file's name made printable.
func (s Subject) Name() string {
	if s.Stored == nil {
		return phrase.Printable(s.File)
	}
	return phrase.Printable(fmt.Sprintf("%s@v%d", s.Set, s.Version))
}

// ShortID returns enough of the id for verify --expect, or "" for a file.
func (s Subject) ShortID() string {
	if s.Stored == nil {
		return ""
	}
	return s.ID[:12]
}

// Day returns the version's date, or "" for a file.
func (s Subject) Day() string {
	if s.Stored == nil {
		return ""
	}
	return s.Date.Format(time.DateOnly)
}

// List returns items, and never nil.
func List[T any](items []T) []T {
	if items == nil {
		return []T{}
	}
	return items
}

// Paths returns the paths of s.
func Paths(s *pathset.Set) []string { return overview.Head(s, s.Len()) }

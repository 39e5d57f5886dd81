// Package report renders sets, versions and diffs for people and for programs.
//
// Paths hold no control characters, but may hold any punctuation, and names of
// files, authors and messages may hold anything. Each format escapes them in
// one place.
package report

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
)

// A Subject is a stored version or a file. Its JSON is part of the contract.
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

// Stored is what a version has and a file has not.
type Stored struct {
	Set      string    `json:"set"`
	Version  int       `json:"version"`
	ID       string    `json:"id"`
	Author   string    `json:"author"`
	Date     time.Time `json:"date"`
	Recorded time.Time `json:"recorded"`
	Message  string    `json:"message"`
}

// With returns s with the figures of a set and its blob.
func (s Subject) With(set *pathset.Set, blob []byte) Subject {
	s.Root, s.Paths, s.Nested, s.Nodes = set.Hash().String(), set.Len(), set.Len()-set.Outermost().Len(), int(set.Root())
	s.BlobBytes, s.BlobSHA256 = len(blob), pathset.Hash(sha256.Sum256(blob)).String()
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

// JSON writes value, indented.
func JSON(w io.Writer, value any) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(value)
}

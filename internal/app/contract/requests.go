package contract

import (
	"time"

	"example.com/registry/internal/base/phrase"
)

// A Verdict is the answer of check to one request, or to those of a log in one repository.
type Verdict struct {
	Set      string    `json:"set,omitempty"` // of a selection
	Request  string    `json:"request"`
	Allowed  bool      `json:"allowed"`
	Path     string    `json:"path"`
	Listing  bool      `json:"listing"`
	File     string    `json:"file"` // that serves it
	Warnings []Warning `json:"warnings"`
	*Denial
	*Hits
}

// A Denial says why a request is denied.
type Denial struct {
	Nearest       string   `json:"nearest"`
	RemovedBy     *Removal `json:"removed_by"`
	ExcludedBy    string   `json:"excluded_by"`
	RequestPrefix string   `json:"request_prefix"` // without which it would be allowed
	StripPrefix   string   `json:"strip_prefix"`   // without which the paths would allow it
}

// A Removal is the write that ended some access.
type Removal struct {
	Set     string `json:"set"`
	Version int    `json:"version"`
	Op      int    `json:"op"` // 0 where none is known
	Author  string `json:"author"`
	Message string `json:"message"`

	Until int `json:"until"` // the first version of the set that was asked that denies it
}

// Hits sum up requests to one repository.
type Hits struct {
	Repository string     `json:"repository"`
	Hits       int        `json:"hits"`
	Clients    int        `json:"clients"`
	Last       *time.Time `json:"last"` // null if the log has no times
}

// Summary returns "3 hits from 2 clients".
func (h Hits) Summary() string {
	if h.Clients == 0 {
		return phrase.Count(h.Hits, "hit")
	}
	return phrase.Count(h.Hits, "hit") + " from " + phrase.Count(h.Clients, "client")
}

// Lines say what became of those of some logs.
type Lines struct {
	Requests   int `json:"requests"`
	PassedOver int `json:"passed_over"` // that hold no request
	Unreadable int `json:"unreadable"`
	Outside    int `json:"outside"` // requests outside the prefix
}

// Traffic is what a change would do to the requests of some logs.
type Traffic struct {
	Lines
	Lost   []Affected `json:"lost"`
	Gained []Affected `json:"gained"`
	Doubt  string     `json:"doubt,omitempty"` // why the lists may be incomplete

	AllLost, AllGained Hits `json:"-"`
}

// Affected are the requests to one repository that some sets would treat otherwise.
type Affected struct {
	Hits
	Request string   `json:"request"` // one of them
	Sets    []string `json:"sets"`
}

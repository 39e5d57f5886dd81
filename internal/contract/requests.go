package contract

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/phrase"
)

// A Verdict is the answer of check to one request, or to all of a log's requests for one repository.
type Verdict struct {
	Set      string        `json:"set,omitempty"` // of a selection
	Request  string        `json:"request"`
	Allowed  bool          `json:"allowed"`
	Path     string        `json:"path"`
	Listing  bool          `json:"listing"`
	File     string        `json:"file"` // that serves it
	Warnings []Warning     `json:"warnings"`
	Reason   access.Reason `json:"reason,omitempty"` // under the guard's rules, or if a path matches in vain
	// NewCertificateHelps is set on a denial by the guard's rules, if a selection restricts them.
	NewCertificateHelps *bool `json:"new_certificate_helps,omitempty"`
	*Denial
	*Hits

	Served    string `json:"-"` // the request as a server reads it, under the warning spelling
	IsOutside bool   `json:"-"` // the guard refuses it, since it lies below no prefix

	// For a withdrawn request or a following certificate, SignedName is the set that the certificate names,
	// or "" if it names none. IsUnselected says that the guard's selection does not hold the named set.
	SignedName   string `json:"-"`
	IsUnselected bool   `json:"-"`
}

// The reasons that only check gives.
const (
	RetiredSet access.Reason = "retired"
	Misread    access.Reason = "spelling" // a server would read the request as one that is denied
)

// Deny turns a verdict into a denial for a reason that has nothing to do with the paths.
func (v *Verdict) Deny(reason access.Reason) {
	v.Allowed, v.Path, v.Listing, v.Reason, v.Denial = false, "", false, reason, new(Denial)
}

// LacksPath reports whether the request is denied because no path of the certificate or set grants it.
func (v Verdict) LacksPath() bool {
	return !v.Allowed && !v.IsOutside && (v.Reason == "" || v.Reason == access.NotGranted)
}

// A Denial says why a request is denied.
type Denial struct {
	Nearest       string   `json:"nearest"`
	RemovedBy     *Removal `json:"removed_by"`
	ExcludedBy    string   `json:"excluded_by"`
	RequestPrefix string   `json:"request_prefix"` // without which it would be allowed
	StripPrefix   string   `json:"strip_prefix"`   // without which the paths would allow it
	// GrantedBy has the tags and the latest version of the same set that allow the request.
	GrantedBy []string `json:"granted_by,omitempty"`

	IsEncoded   bool   `json:"-"` // Nearest would allow the request, were it stored without its escapes
	RemovedFrom string `json:"-"` // the set that RemovedBy is about, if that is not the one set that was asked
}

// A Removal is the write that ended some access.
type Removal struct {
	Set     string `json:"set"`
	Version int    `json:"version"`
	Op      int    `json:"op"` // 0 where none is known
	Author  string `json:"author"`
	Message string `json:"message"`

	Until int `json:"until"` // the first version of the set that was asked that denies it
	// ArrivalOp is the operation that recorded the version Until. It can be later than Op, as when the set
	// follows a tag of its member, and that tag was moved after the removal.
	ArrivalOp int `json:"-"`
}

// Hits sum up requests to one repository.
type Hits struct {
	Repository string     `json:"repository"`
	Hits       int        `json:"hits"`
	Clients    int        `json:"clients"`
	Last       *time.Time `json:"last"` // null if the log has no times
	Statuses   Statuses   `json:"statuses"`
	Holders    []string   `json:"holders"` // the subjects of client certificates

	Said string `json:"-"` // the cause that a client gave for a failure
}

// Statuses count hits by the server's status, in its order. The status zero stands for none.
type Statuses []StatusHits

// StatusHits is how many hits have had one status.
type StatusHits struct{ Status, Hits int }

// Add counts more hits.
func (all *Statuses) Add(status, hits int) {
	at := 0
	for at < len(*all) && (*all)[at].Status < status {
		at++
	}
	if at == len(*all) || (*all)[at].Status != status {
		*all = slices.Insert(*all, at, StatusHits{Status: status})
	}
	(*all)[at].Hits += hits
}

// MarshalJSON writes an object such as {"200": 3}. It leaves out the hits without a status.
func (all Statuses) MarshalJSON() ([]byte, error) {
	var fields []string
	for _, s := range all {
		if s.Status != 0 {
			fields = append(fields, fmt.Sprintf(`"%d":%d`, s.Status, s.Hits))
		}
	}
	return []byte("{" + strings.Join(fields, ",") + "}"), nil
}

// Summary returns "3 hits from 2 clients", and counts the holders if some are known.
func (h Hits) Summary() string {
	text := phrase.Count(h.Hits, "hit")
	if h.Clients > 0 {
		text += " from " + phrase.Count(h.Clients, "client")
	}
	if len(h.Holders) > 0 {
		text += " (" + phrase.Count(len(h.Holders), "holder") + ")"
	}
	return text
}

// Lines say what became of the lines of some logs.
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

// An UnusedPath is a granted path that allows none of the requests.
type UnusedPath struct {
	Path string   `json:"path"`
	Sets []string `json:"sets"` // the stored sets that have the path; none if files were checked
}

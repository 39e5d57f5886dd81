package contract

import "time"

// A State is what status makes of a certificate.
type State string

// The states.
const (
	Current    State = "current"
	Stale      State = "stale"
	Ambiguous  State = "ambiguous"
	Unknown    State = "unknown"
	Expired    State = "expired"
	Revoked    State = "revoked"
	Untrusted  State = "untrusted"
	Unreadable State = "unreadable"
)

// Fails reports whether a certificate in this state needs attention.
func (s State) Fails() bool { return s != Current && s != Expired && s != Revoked }

// Status is a row of status.
type Status struct {
	File       string      `json:"file"`
	Serial     string      `json:"serial"`            // in decimal, as text since it may need over 53 bits
	Subject    string      `json:"subject"`           // "" for a blob
	Issuer     string      `json:"issuer"`            // "" for a blob
	NotAfter   *time.Time  `json:"not_after"`         // null for a blob
	Follows    string      `json:"follows,omitempty"` // the set, if its blob follows one
	State      State       `json:"state"`
	Candidates []Candidate `json:"candidates"`
	Closest    *Candidate  `json:"closest,omitempty"` // if there is no candidate
	Cause      string      `json:"cause,omitempty"`   // where the candidates do not explain the state
	Parts      int         `json:"parts,omitempty"`   // if it was judged as one of so many
	Warnings   []Warning   `json:"warnings"`
}

// A Warning is something wrong with a certificate or a set that leaves its state or verdict as it is.
type Warning string

// The warnings.
const (
	NotYetValid     Warning = "not-yet-valid"
	Expiring        Warning = "expiring"
	NoPayload       Warning = "no-payload"
	PayloadDiffers  Warning = "payload-differs"
	PayloadRepeated Warning = "payload-repeated"
	Placeholder     Warning = "placeholder"
	CRLOverdue      Warning = "crl-overdue"
	PartsApart      Warning = "parts-apart"
	Spelling        Warning = "spelling" // in check: a server would read the request otherwise
)

// A Candidate is a version with a certificate's paths. It also says how the certificate differs from the
// version that the certificate should have. If the candidate is only the closest version, the certificate is
// compared with the candidate itself.
type Candidate struct {
	Set     string `json:"set"`
	Version int    `json:"version"`
	Target  int    `json:"target"`
	Current bool   `json:"current"` // the target has the same paths
	Excess  int    `json:"excess"`  // paths that grant what the target does not
	Missing int    `json:"missing"` // the target's paths that grant what the certificate does not
	Example string `json:"example"` // a request in excess, or else a missing one
	Retired bool   `json:"retired"` // so it should grant nothing, and there is no target
}

package contract

// A Risk is an effect of a write that the user probably did not mean.
type Risk struct {
	Kind   RiskKind `json:"risk"`
	Sets   []string `json:"sets"`
	Detail string   `json:"detail"`
}

// A RiskKind names a risk. docs/guides/gates.md describes each kind.
type RiskKind string

// The kinds of risk.
const (
	Overwrite      RiskKind = "overwrite"
	OlderSource    RiskKind = "older-source"
	RetiresTagged  RiskKind = "retires-tagged"
	DropsExclusion RiskKind = "drops-exclusion"
	DropsPaths     RiskKind = "drops-paths"
	IdleExclusion  RiskKind = "idle-exclusion"
	AddsElsewhere  RiskKind = "adds-elsewhere"
	StillGranted   RiskKind = "still-granted"
	MovesBack      RiskKind = "moves-back"
	StopsFollowing RiskKind = "stops-following"
	SkipsTag       RiskKind = "skips-tag"
)

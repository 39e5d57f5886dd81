package contract

import "example.com/registry/diff"

// A DiffSummary is all that diff --stat says.
type DiffSummary struct {
	Old     Subject         `json:"old"`
	New     Subject         `json:"new"`
	Under   string          `json:"under,omitempty"`
	Counts  DiffCounts      `json:"counts"`
	Nodes   diff.NodeCounts `json:"nodes"`
	Members []MemberChange  `json:"members"`
	Traffic *Traffic        `json:"traffic,omitempty"`
}

// DiffCounts has null for Widened and Narrowed if access was not determined, since
// zero would be an all-clear.
type DiffCounts struct {
	Added    int  `json:"added"`
	Removed  int  `json:"removed"`
	Changes  int  `json:"changes"`
	Widened  *int `json:"widened"`
	Narrowed *int `json:"narrowed"`
}

// A MemberChange is a member that differs between two composed versions, or an
// exclusion that does, and how many of the changed paths come from it.
type MemberChange struct {
	Set     string `json:"set,omitempty"`
	Exclude string `json:"exclude,omitempty"`
	Old     int    `json:"old"` // its version, 1 for an exclusion, or 0 if it is absent
	New     int    `json:"new"`
	Added   int    `json:"added"`
	Removed int    `json:"removed"`
}

// A Diff is the result of diff.
type Diff struct {
	DiffSummary
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
	Changes []Change `json:"changes"`
	Access  *Access  `json:"access"` // null if it was not determined
}

// A Change is one entry of a diff.
type Change struct {
	Kind    diff.Kind `json:"kind"`
	Places  []string  `json:"places"`
	From    []string  `json:"from"`
	Paths   int       `json:"paths"`
	Subtree []string  `json:"subtree"` // what follows each place; "" is the place itself
}

// Access lists the paths that change what can be downloaded.
type Access struct {
	Widened  []Finding `json:"widened"`
	Narrowed []Finding `json:"narrowed"`
}

// A Finding is a path that changes access, and a request that shows it.
type Finding struct {
	Path    string `json:"path"`
	Example string `json:"example"`
}

// A CatalogSummary is all that a catalog diff says with --stat.
type CatalogSummary struct {
	Under     string    `json:"under,omitempty"`
	Sets      []SetDiff `json:"sets"`
	Unchanged int       `json:"unchanged"`
	LeftOut   []string  `json:"left_out"` // by a selection, for lack of its version
	Traffic   *Traffic  `json:"traffic,omitempty"`
}

// A SetDiff is a set, or a tag of one, that differs between two catalogs.
type SetDiff struct {
	Set    string        `json:"set"`
	Tag    string        `json:"tag,omitempty"`
	Old    *Subject      `json:"old"` // null if it is on the other side only
	New    *Subject      `json:"new"`
	Counts DiffCounts    `json:"counts"`
	Recipe *RecipeChange `json:"recipe,omitempty"`
}

// A RecipeChange is the lines of a recipe that have come and gone.
type RecipeChange struct {
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
}

// A CatalogDiff is the result of diff for many sets.
type CatalogDiff struct {
	CatalogSummary
	Changes []CatalogChange `json:"changes"`
	Access  *CatalogAccess  `json:"access"` // null if it was not determined for some set
}

// A CatalogChange is a change, with the sets that it reached and the sets that it came from.
type CatalogChange struct {
	Change
	Sets    []string `json:"sets"`
	Members []string `json:"members"`
}

// CatalogAccess is like Access, for many sets.
type CatalogAccess struct {
	Widened  []CatalogFinding `json:"widened"`
	Narrowed []CatalogFinding `json:"narrowed"`
}

// A CatalogFinding is a finding, and the sets that it holds for.
type CatalogFinding struct {
	Finding
	Sets []string `json:"sets"`
}

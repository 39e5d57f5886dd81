package report

import (
	"slices"

	"example.com/registry/diff"
	"example.com/registry/pathset"
)

// The JSON of a diff. Its fields are part of the contract.
type jsonSummary struct {
	Old    Subject         `json:"old"`
	New    Subject         `json:"new"`
	Under  string          `json:"under,omitempty"`
	Counts jsonCounts      `json:"counts"`
	Nodes  diff.NodeCounts `json:"nodes"`
}

type jsonCounts struct {
	Added    int `json:"added"`
	Removed  int `json:"removed"`
	Changes  int `json:"changes"`
	Widened  int `json:"widened"`
	Narrowed int `json:"narrowed"`
}

type jsonDiff struct {
	jsonSummary
	Added   []string     `json:"added"`
	Removed []string     `json:"removed"`
	Changes []jsonChange `json:"changes"`
	Access  struct {
		Widened  []Finding `json:"widened"`
		Narrowed []Finding `json:"narrowed"`
	} `json:"access"`
}

type jsonChange struct {
	Kind    diff.Kind `json:"kind"`
	Places  []string  `json:"places"`
	From    []string  `json:"from"`
	Paths   int       `json:"paths"`
	Subtree []string  `json:"subtree"` // what follows each place; "" is the place itself
}

// List returns the paths of s, and for JSON's sake never nil.
func List(s *pathset.Set) []string { return slices.AppendSeq(make([]string, 0, s.Len()), s.All()) }

func (v *view) json() {
	summary := jsonSummary{v.Old, v.New, v.Under, jsonCounts{
		v.Added.Len(), v.Removed.Len(), len(v.Changes), v.Access.Widened.Len(), v.Access.Narrowed.Len(),
	}, v.Nodes}
	if v.Stat {
		v.Err = JSON(v.W, summary)
		return
	}
	out := jsonDiff{jsonSummary: summary, Added: List(v.Added), Removed: List(v.Removed), Changes: []jsonChange{}}
	for _, c := range v.Changes {
		subtree := List(c.Below)
		if c.Self {
			subtree = slices.Insert(subtree, 0, "")
		}
		out.Changes = append(out.Changes, jsonChange{c.Kind, List(c.Places), List(c.From), c.Len(), subtree})
	}
	out.Access.Widened = Findings(v.Access, v.Access.Widened, pathset.MaxPaths)
	out.Access.Narrowed = Findings(v.Access, v.Access.Narrowed, pathset.MaxPaths)
	v.Err = JSON(v.W, out)
}

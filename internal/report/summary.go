package report

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/export"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// A fact is one line of a summary. It starts with a path or a name, unless that is "".
type fact struct{ Label, Name, Text string }

// Line returns all that follows the label.
func (f fact) Line() string { return f.Name + f.Text }

// Summary returns the lines that come before the changes.
func (v *view) Summary() (facts []fact) {
	if v.Under != nil {
		facts = append(facts, fact{"under", v.Under.String(), " (node counts are for the whole sets)"})
	}
	nodes := fmt.Sprintf("%s shared, %s added, %s removed",
		phrase.Number(v.Nodes.Shared), phrase.Number(v.Nodes.Added), phrase.Number(v.Nodes.Removed))
	return append(facts,
		fact{"paths", "", v.pathsFact()},
		fact{"nodes", "", nodes},
		fact{"changes", "", v.changesFact()},
		fact{"access", "", v.accessFact()})
}

func (v *view) pathsFact() string {
	switch {
	case v.HideAdded:
		return "-" + phrase.Number(v.Removed.Len()) + " (additions are not shown)"
	case v.HideRemoved:
		return "+" + phrase.Number(v.Added.Len()) + " (removals are not shown)"
	}
	return phrase.Delta(v.Added.Len(), v.Removed.Len())
}

func (v *view) changesFact() string {
	counts := map[diff.Kind]int{}
	for _, c := range v.Changes {
		counts[c.Kind]++
	}
	var kinds []string
	for _, kind := range []diff.Kind{diff.Added, diff.Copied, diff.Moved, diff.Removed} {
		if counts[kind] > 0 {
			kinds = append(kinds, phrase.Number(counts[kind])+" "+string(kind))
		}
	}
	return cmp.Or(strings.Join(kinds, ", "), "none")
}

func (v *view) accessFact() string {
	changes := accessChange(v.Widened.Len(), v.Narrowed.Len())
	switch {
	case !v.isDetermined():
		return "not determined: the wildcards overlap in too many ways"
	case changes != "":
		return changes
	case v.Hides():
		return "unchanged by the paths shown"
	}
	return "unchanged"
}

// accessChange returns "widened by 2 paths, narrowed by 1 path", or "" if neither.
func accessChange(widened, narrowed int) string { return directions(widened, narrowed, "by", "path") }

func directions(widened, narrowed int, preposition, noun string) string {
	var parts []string
	if widened > 0 {
		parts = append(parts, "widened "+preposition+" "+phrase.Count(widened, noun))
	}
	if narrowed > 0 {
		parts = append(parts, "narrowed "+preposition+" "+phrase.Count(narrowed, noun))
	}
	return strings.Join(parts, ", ")
}

// A share is how many of the changed paths lie in a directory or come from a member.
type share struct {
	Added, Removed int
	Where, What    string
}

// Remark returns what follows Where. Without a Where, What stands in its place.
func (s share) Remark() string {
	if s.Where == "" {
		return ""
	}
	return s.What
}

// Plus returns "+3", or "" for none.
func (s share) Plus() string { return signed("+", s.Added) }

// Minus returns "-3", or "" for none.
func (s share) Minus() string { return signed("-", s.Removed) }

func signed(sign string, n int) string {
	if n == 0 {
		return ""
	}
	return sign + phrase.Number(n)
}

const (
	overviewFrom = 10 // changes
	overviewRows = 10
)

// overview returns, for a long diff, its Places.
func (v *view) overview() []share {
	if len(v.Changes) < overviewFrom {
		return nil
	}
	return v.Places()
}

// Places returns the directories where most changed paths lie, and a last Share for the rest.
func (v *view) Places() (shares []share) {
	changed, err := pathset.Union(v.Added, v.Removed)
	if err != nil { // too many to unite is too many to survey
		return nil
	}
	rest := share{Added: v.Added.Len(), Removed: v.Removed.Len(), What: "elsewhere"}
	for _, t := range export.LargestSubtrees(changed, overviewRows) {
		added := countUnder(v.Added, t.Path)
		shares = append(shares, share{Added: added, Removed: t.Paths - added, Where: t.Path})
		rest.Added -= added
		rest.Removed -= t.Paths - added
	}
	if rest.Added+rest.Removed > 0 {
		shares = append(shares, rest)
	}
	return shares
}

func countUnder(s *pathset.Set, path string) int {
	id := s.Root()
	for word := range strings.SplitSeq(path[1:], "/") {
		id = s.Node(id).Child(word)
	}
	return s.NodeLen(id)
}

// Sources returns the members and exclusions that the changes come from. Without
// --all it has only the first few.
func (v *view) Sources() (shares []share) {
	members, more := phrase.Cut(v.Members, limit(overviewRows, v.All))
	for _, m := range members {
		s := share{Added: m.Added, Removed: m.Removed, Where: cmp.Or(m.Set, m.Exclude)}
		switch {
		case m.Exclude != "" && m.Old == 0:
			s.What = "now excluded"
		case m.Exclude != "":
			s.What = "no longer excluded"
		case m.Old == 0:
			s.What = fmt.Sprintf("joined at v%d", m.New)
		case m.New == 0:
			s.What = fmt.Sprintf("left at v%d", m.Old)
		default:
			s.What = fmt.Sprintf("v%d to v%d", m.Old, m.New)
		}
		shares = append(shares, s)
	}
	if more > 0 {
		shares = append(shares, share{What: phrase.More(more, allListsThem)})
	}
	return shares
}

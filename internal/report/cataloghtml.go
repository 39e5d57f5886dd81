package report

import (
	"slices"

	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
)

// How much the page of a catalog diff holds without --all.
const (
	matrixRows     = 24
	labelledSets   = 16 // up to so many columns get their names
	htmlReaches    = 100
	htmlEntryPaths = 50
)

// A matrix is the picture of which change reached which sets: a row for each change, and a
// column for each set that differs.
type matrix struct {
	Rows    []matrixRow
	Columns []string // their names, unless there are too many
	Sets    int
	More    string
}

// A matrixRow is one change.
type matrixRow struct {
	Number      int // of its section, from 1
	Label, Path string
	Plus, Minus string
	Sets        int
	Class       string
	Runs        []columnRun
}

// A columnRun is neighbouring columns that a change has reached.
type columnRun struct {
	span
	Title string
}

// Matrix returns nil if no path has changed.
func (v catalogView) Matrix() *matrix {
	if len(v.Reaches) == 0 {
		return nil
	}
	reaches, more := cut(v, v.Reaches, matrixRows)
	columns := orderColumns(v.Sets, reaches)
	m := &matrix{Sets: len(columns), More: more}
	if len(columns) <= labelledSets {
		m.Columns = plan.Names(columns)
	}
	for i, r := range reaches {
		share := share{Added: r.Added.Len(), Removed: r.Removed.Len()}
		row := matrixRow{Number: i + 1, Label: v.Origin(r), Plus: share.Plus(), Minus: share.Minus(), Sets: len(r.Sets)}
		switch {
		case share.Removed == 0:
			row.Class, row.Path = "added", outline(r.Added)
		case share.Added == 0:
			row.Class, row.Path = "removed", outline(r.Removed)
		default:
			row.Class, row.Path = "moved", outline(r.Added)
		}
		row.Runs = runs(columns, r.Sets, m.Columns != nil)
		m.Rows = append(m.Rows, row)
	}
	return m
}

// orderColumns puts sets with the same changes side by side, the widest changes deciding first.
func orderColumns(sets []*plan.Difference, reaches []plan.Reach) []*plan.Difference {
	widest := slices.Clone(reaches)
	slices.SortStableFunc(widest, func(a, b plan.Reach) int { return len(b.Sets) - len(a.Sets) })
	keys := map[*plan.Difference][]int{}
	for rank, r := range widest {
		for _, d := range r.Sets {
			keys[d] = append(keys[d], rank)
		}
	}
	keyOf := func(d *plan.Difference) []int { return append(slices.Clip(keys[d]), len(widest)) }
	columns := slices.Clone(sets)
	slices.SortStableFunc(columns, func(a, b *plan.Difference) int { return slices.Compare(keyOf(a), keyOf(b)) })
	return columns
}

// runs returns the stretches of the columns that are among the reached, or if apart is set each alone.
func runs(columns, reached []*plan.Difference, apart bool) (found []columnRun) {
	isReached := map[*plan.Difference]bool{}
	for _, d := range reached {
		isReached[d] = true
	}
	for start := 0; start < len(columns); start++ {
		if !isReached[columns[start]] {
			continue
		}
		end := start + 1
		for !apart && end < len(columns) && isReached[columns[end]] {
			end++
		}
		whole := float64(len(columns))
		span := span{percent(float64(start), whole), percent(float64(end-start), whole)}
		found = append(found, columnRun{span, phrase.Some(plan.Names(columns[start:end]), 8)})
		start = end - 1
	}
	return found
}

// A section is one change, spelt out.
type section struct {
	Number  int
	Origin  string
	Sets    []string
	Entries []htmlEntry
}

// sections are the changes that the page has, and a text about any others.
type sections struct {
	Shown []section
	More  string
}

// Sections returns the changes in the order of the matrix.
func (v catalogView) Sections() (s sections) {
	reaches, more := cut(v, v.Reaches, htmlReaches)
	for i, r := range reaches {
		section := section{Number: i + 1, Origin: v.Origin(r), Sets: plan.Names(r.Sets)}
		for _, c := range r.Changes {
			section.Entries = append(section.Entries, v.htmlEntry(c, htmlEntryPaths))
		}
		s.Shown = append(s.Shown, section)
	}
	s.More = more
	return s
}

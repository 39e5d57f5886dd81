package query

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/traffic"
)

// A LogSummary is a check of logs, for people. For a selection it has one row for a repository,
// which counts as allowed if any of the sets allows it.
type LogSummary struct {
	contract.Lines
	Allowed, Denied   Total
	Sets, SetsDenying int  // of a selection
	IsTree            bool // the requests are the repositories of trees
	// Rows has the denied repositories, and then the allowed repositories. In both groups, the repository
	// with the most clients comes first.
	Rows iter.Seq2[SummaryRow, error]
}

// A Total counts the requests with one verdict.
type Total struct {
	Hits, Repositories int
	NotShown           int // of the repositories
}

// A SummaryRow is one repository.
type SummaryRow struct {
	contract.Verdict
	AllowedBy []string // the sets of a selection
}

// rowsShown is how many repositories of each verdict a summary has, unless all are asked for.
const rowsShown = 10

// Summary sums the check up. Unless all are asked for, it shows only the first denied repositories,
// and the first allowed ones that there is more to say about. If none is denied, it shows the first allowed.
// Of a tree it shows every denied repository.
func (l *CheckedLog) Summary(ctx context.Context, all bool) LogSummary {
	allowed, denied := l.groups(l.subject(), l.isAllowedByAny)
	s := LogSummary{Lines: l.Lines, Allowed: totalOf(allowed), Denied: totalOf(denied), IsTree: l.tally.OnlyTrees}
	for _, a := range l.answers {
		if l.check.NamesSets && a.deniesSome {
			s.SetsDenying++
		}
	}
	if l.check.NamesSets {
		s.Sets = len(l.answers)
	}

	byClients := func(a, b group) int { return cmp.Or(b.clients-a.clients, b.hits-a.hits) }
	slices.SortStableFunc(allowed, byClients)
	slices.SortStableFunc(denied, byClients)
	switch {
	case all:
	case s.IsTree:
		allowed = l.remarkable(allowed)
	default:
		if remarkable := l.remarkable(allowed); len(denied)+len(remarkable) > 0 {
			allowed = remarkable
		}
		allowed, _ = phrase.Cut(allowed, rowsShown)
		denied, _ = phrase.Cut(denied, rowsShown)
	}
	s.Allowed.NotShown = s.Allowed.Repositories - len(allowed)
	s.Denied.NotShown = s.Denied.Repositories - len(denied)
	s.Rows = l.summaryRows(ctx, slices.Concat(denied, allowed))
	return s
}

func totalOf(groups []group) Total {
	total := Total{Repositories: len(groups)}
	for _, g := range groups {
		total.Hits += g.hits
	}
	return total
}

// subject returns what the rows of a summary are judged by: the one set, or the union of a selection.
func (l *CheckedLog) subject() load.Loaded {
	subject := load.Loaded{Paths: l.allPaths}
	if !l.check.NamesSets {
		subject.Version = l.answers[0].version
	}
	return subject
}

// remarkable returns the allowed groups that have a warning, and then the allowed groups that the server has
// refused.
func (l *CheckedLog) remarkable(allowed []group) []group {
	var warned, refused []group
	warns := slices.ContainsFunc(l.answers, func(a logAnswer) bool { return a.warns })
	for _, g := range allowed {
		if warns && len(warned) <= rowsShown {
			if v, _ := l.row(l.subject(), g); len(v.Warnings) > 0 {
				warned = append(warned, g)
				continue
			}
		}
		if slices.ContainsFunc(g.classes, func(c *traffic.Class) bool { return !c.IsServed }) {
			refused = append(refused, g)
		}
	}
	return append(warned, refused...)
}

func (l *CheckedLog) summaryRows(ctx context.Context, groups []group) iter.Seq2[SummaryRow, error] {
	return func(yield func(SummaryRow, error) bool) {
		for batch := range slices.Chunk(groups, requestsPerSearch) {
			rows, err := l.explainedRows(ctx, batch)
			if err != nil {
				yield(SummaryRow{}, err)
				return
			}
			for i, row := range rows {
				row.AllowedBy = l.setsAllowing(batch[i])
				if !yield(row, nil) {
					return
				}
			}
		}
	}
}

// explainedRows gives each denial the latest removal that any of the sets knows of.
func (l *CheckedLog) explainedRows(ctx context.Context, groups []group) ([]SummaryRow, error) {
	rows, denials := make([]SummaryRow, len(groups)), make([]denial, len(groups))
	for i, g := range groups {
		v, request := l.row(l.subject(), g)
		rows[i].Verdict = v
		denials[i] = l.check.denialOf(v, request, l.check.Versions...)
		denials[i].namesSet = denials[i].namesSet || l.check.NamesSets
	}
	return rows, l.check.explainFromHistory(ctx, denials)
}

func (l *CheckedLog) setsAllowing(g group) (sets []string) {
	for _, a := range l.answers {
		if l.check.NamesSets && slices.ContainsFunc(g.classes, a.allows) {
			sets = append(sets, a.version.Set)
		}
	}
	return sets
}

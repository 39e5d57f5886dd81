package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/phrase"
)

// StatusFormats are the formats of status, the default first.
var StatusFormats = []string{"text", "json", "csv"}

var states = []contract.State{
	contract.Current, contract.Stale, contract.Ambiguous, contract.Unknown, contract.Expired, contract.Unreadable,
}

// Status writes a row for each certificate, and a count by state.
func (p *Printer) Status(statuses []contract.Status) {
	var rows [][]string
	counts := map[contract.State]int{}
	for _, s := range statuses {
		rows = append(rows, []string{string(s.State), s.File, explainStatus(s)})
		counts[s.State]++
	}
	p.Table("", "lll", rows)
	var totals []string
	for _, state := range states {
		if counts[state] > 0 {
			totals = append(totals, phrase.Number(counts[state])+" "+string(state))
		}
	}
	p.Linef("%s examined: %s", phrase.Number(len(statuses)), strings.Join(totals, ", "))
}

// principal returns the candidate that says most: the one with most in excess, or
// else the first that is not current, or else the first.
func principal(s contract.Status) contract.Candidate {
	if s.Closest != nil {
		return *s.Closest
	}
	var chosen contract.Candidate
	for i, c := range s.Candidates {
		if i == 0 || c.Excess > chosen.Excess || chosen.Current && !c.Current {
			chosen = c
		}
	}
	return chosen
}

func explainStatus(s contract.Status) string {
	c := principal(s)
	made := c.Set + "@" + Version(c.Version)
	switch s.State {
	case contract.Unreadable:
		return s.Cause
	case contract.Expired:
		return "on " + s.NotAfter.Format(time.DateOnly)
	case contract.Unknown:
		return "closest is " + made + ": " + difference(c)
	case contract.Current:
		return phrase.Some(currentSets(s), 2)
	}
	text := fmt.Sprintf("%s, should be v%d: %s", made, c.Target, difference(c))
	if s.State == contract.Ambiguous {
		return text + "; but current for " + phrase.Some(currentSets(s), 2)
	}
	if others := otherSets(s, c.Set); others != nil {
		text += "; also stale for " + phrase.Some(others, 2)
	}
	return text
}

func currentSets(s contract.Status) (targets []string) {
	for _, c := range s.Candidates {
		if c.Current {
			targets = append(targets, c.Set+"@"+Version(c.Target))
		}
	}
	return slices.Compact(targets)
}

func otherSets(s contract.Status, principal string) (sets []string) {
	for _, c := range s.Candidates {
		if c.Set != principal {
			sets = append(sets, c.Set)
		}
	}
	return slices.Compact(sets)
}

func difference(c contract.Candidate) string {
	text := phrase.Number(c.Excess) + " in excess, " + phrase.Number(c.Missing) + " missing"
	switch {
	case c.Excess+c.Missing == 0:
		return "other paths, but the same access"
	case c.Example == "":
		return text + " at most; access was not determined"
	case c.Excess > 0:
		return text + "; it allows " + c.Example
	}
	return text + "; it denies " + c.Example
}

// StatusCSV writes a row for each certificate, with its principal candidate.
func StatusCSV(out io.Writer, statuses []contract.Status) error {
	w := newCSV(out, "file", "serial", "not_after", "state", "candidates",
		"set", "version", "target", "excess", "missing", "example", "cause")
	for _, s := range statuses {
		cells := []string{phrase.Printable(s.File), s.Serial, "", string(s.State), strconv.Itoa(len(s.Candidates))}
		if s.NotAfter != nil {
			cells[2] = s.NotAfter.Format(time.RFC3339)
		}
		candidate := make([]string, 6)
		if c := principal(s); c.Set != "" {
			candidate = []string{
				c.Set, strconv.Itoa(c.Version), strconv.Itoa(c.Target),
				strconv.Itoa(c.Excess), strconv.Itoa(c.Missing), c.Example,
			}
		}
		w.row(slices.Concat(cells, candidate, []string{phrase.Printable(s.Cause)})...)
	}
	return w.finish()
}

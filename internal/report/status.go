package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
)

// StatusFormats are the formats of status, the default first.
var StatusFormats = []string{"text", "json", "csv"}

var states = []contract.State{
	contract.Current, contract.Stale, contract.Ambiguous, contract.Unknown, contract.Expired, contract.Revoked,
	contract.Untrusted, contract.Unreadable,
}

// Status writes a row for each certificate, and a count by state.
func (p *Printer) Status(statuses []contract.Status, passedOver int, leftOut []string) {
	var rows [][]string
	warned := 0
	counts := map[contract.State]int{}
	for _, s := range statuses {
		text := explainStatus(s)
		if s.Follows != "" {
			text += "; follows " + s.Follows
		}
		if s.Parts > 0 {
			text += fmt.Sprintf("; as one of %d parts", s.Parts)
		}
		if len(s.Warnings) > 0 {
			text += "; " + warningsText(s.Warnings)
			warned++
		}
		if s.Subject != "" {
			text += "; subject " + phrase.Printable(s.Subject)
		}
		rows = append(rows, []string{string(s.State), s.File, text})
		counts[s.State]++
	}
	p.table("", "lll", rows)
	p.names(strings.ToLower(leftOutTitle), leftOut)
	var totals []string
	for _, state := range states {
		if counts[state] > 0 {
			totals = append(totals, phrase.Number(counts[state])+" "+string(state))
		}
	}
	summary := phrase.Number(len(statuses)) + " examined: " + strings.Join(totals, ", ")
	if warned > 0 {
		summary += "; " + phrase.Number(warned) + " with warnings"
	}
	if passedOver > 0 {
		summary += "; " + PassedOver(passedOver)
	}
	p.Linef("%s", summary)
}

// PassedOver counts the files that status has not examined.
func PassedOver(files int) string { return phrase.Count(files, "other file") + " passed over" }

func joinWarnings(warnings []contract.Warning, separator string) string {
	var names []string
	for _, w := range warnings {
		names = append(names, string(w))
	}
	return strings.Join(names, separator)
}

// principal returns the candidate that says most. That is the candidate with the most paths in excess, or
// else the first candidate that is not current, or else the first. For a stale certificate, a live set goes
// before any retired set.
func principal(s contract.Status) contract.Candidate {
	if s.Closest != nil {
		return *s.Closest
	}
	var chosen contract.Candidate
	for i, c := range s.Candidates {
		saysMore := c.Excess > chosen.Excess || chosen.Current && !c.Current
		if s.State == contract.Stale && chosen.Retired != c.Retired {
			saysMore = chosen.Retired
		}
		if i == 0 || saysMore {
			chosen = c
		}
	}
	return chosen
}

func explainStatus(s contract.Status) string {
	c := principal(s)
	made := c.Set + "@" + versionName(c.Version)
	if s.Cause != "" {
		return phrase.Printable(s.Cause)
	}
	switch s.State {
	case contract.Expired:
		return "on " + s.NotAfter.Format(time.DateOnly)
	case contract.Revoked:
		return "serial " + s.Serial
	case contract.Unknown:
		return "closest is " + made + ": " + difference(c)
	case contract.Current:
		return phrase.Some(currentSets(s), 2)
	}
	text := fmt.Sprintf("%s, should be v%d: %s", made, c.Target, difference(c))
	if c.Retired {
		text = fmt.Sprintf("%s, but %s is retired: %s", made, c.Set, difference(c))
	}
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
			targets = append(targets, c.Set+"@"+versionName(c.Target))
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
		"set", "version", "target", "excess", "missing", "example", "cause", "warnings", "subject", "issuer")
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
		rest := []string{
			phrase.Printable(s.Cause), joinWarnings(s.Warnings, " "), phrase.Printable(s.Subject), phrase.Printable(s.Issuer),
		}
		w.row(slices.Concat(cells, candidate, rest)...)
	}
	return w.finish()
}

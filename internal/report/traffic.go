package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
)

// trafficRows is how many repositories a list has without --all.
const trafficRows = 10

// A trafficList is the requests that are cut off, or those that are let in.
type trafficList struct {
	Title   string
	IsAlarm bool
	Rows    []trafficRow
	More    string // about the rest, or ""
}

// A trafficRow is one repository.
type trafficRow struct {
	contract.Affected
	SomeHolders []string
	MoreHolders string // about the other holders, or ""
	When        string
	Width       float64 // of its bar, by its clients
}

// A trafficReport is a replay in words.
type trafficReport struct {
	Lists []trafficList
	Lines string
	all   bool
}

func newTrafficReport(t *contract.Traffic, all bool) *trafficReport {
	if t == nil {
		return nil
	}
	r := &trafficReport{Lists: []trafficList{{Title: "No traffic would be cut off"}}, Lines: Lines(t.Lines), all: all}
	if len(t.Lost) > 0 {
		r.Lists[0] = newTrafficList("Traffic that would be cut off", t.Lost, t.AllLost, all)
		r.Lists[0].IsAlarm = true
	}
	if t.Doubt != "" && len(t.Lost) == 0 {
		r.Lists[0] = trafficList{Title: "Whether traffic would be cut off cannot be told from these logs", IsAlarm: true}
	}
	if len(t.Gained) > 0 {
		r.Lists = append(r.Lists, newTrafficList("Refused requests that would be let in", t.Gained, t.AllGained, all))
	}
	return r
}

func newTrafficList(title string, rows []contract.Affected, sum contract.Hits, all bool) trafficList {
	list := trafficList{Title: fmt.Sprintf("%s: %s, in %s", title, sum.Summary(), repositories(len(rows)))}
	rows, more := phrase.Cut(rows, limit(trafficRows, all))
	list.More = phrase.More(more, ", none with more clients"+allListsThem)
	for _, row := range rows {
		shown := trafficRow{Affected: row, Width: percent(float64(row.Clients), float64(rows[0].Clients))}
		shown.SomeHolders, shown.MoreHolders = someHolders(row.Holders, all)
		if row.Last != nil {
			shown.When = row.Last.Format(minute)
		}
		list.Rows = append(list.Rows, shown)
	}
	return list
}

func repositories(n int) string {
	if n == 1 {
		return "1 repository"
	}
	return phrase.Number(n) + " repositories"
}

// holdersShown is how many holders a row names without --all.
const holdersShown = 5

func someHolders(holders []string, all bool) (shown []string, more string) {
	shown, others := phrase.Cut(holders, limit(holdersShown, all))
	return shown, phrase.More(others, " holders"+allListsThem)
}

// holders writes a line for each holder, since a subject has commas of its own.
func (p *Printer) holders(indent string, holders []string, all bool) {
	shown, more := someHolders(holders, all)
	for _, holder := range shown {
		p.Linef("%sholder: %s", indent, phrase.Printable(holder))
	}
	if more != "" {
		p.Linef("%s%s", indent, more)
	}
}

// TrafficReport returns nil without a replay.
func (v *view) TrafficReport() *trafficReport { return newTrafficReport(v.Traffic, v.All) }

// TrafficNotes sums a replay up, where there is no report to hold it.
func TrafficNotes(t *contract.Traffic) (notes []string) {
	r := newTrafficReport(t, false)
	if r == nil {
		return nil
	}
	for _, list := range r.Lists {
		notes = append(notes, strings.ToLower(list.Title[:1])+list.Title[1:])
	}
	return append(notes, r.Lines)
}

func (p *Printer) textTraffic(r *trafficReport) {
	if r == nil {
		return
	}
	for _, list := range r.Lists {
		p.Linef("%s", list.Title)
		for _, row := range list.Rows {
			p.Linef("  %s", phrase.Printable(row.Repository))
			p.Linef("    %s, in %s", hitsText(row.Hits), phrase.Printable(phrase.Some(phrase.Sorted(row.Sets), 3)))
			p.holders("    ", row.Holders, r.all)
		}
		if list.More != "" {
			p.Linef("  %s", list.More)
		}
	}
	p.Linef("%s\n", r.Lines)
}

func (p *Printer) markdownTraffic(r *trafficReport) {
	if r == nil {
		return
	}
	for _, list := range r.Lists {
		p.Linef("**%s**\n", list.Title)
		if list.Rows == nil {
			continue
		}
		p.Linef("| Repository | Clients | Hits | Last | Sets |\n|---|--:|--:|---|---|")
		for _, row := range list.Rows {
			lines := []string{code(phrase.Printable(row.Repository))}
			for _, holder := range row.SomeHolders {
				lines = append(lines, "holder: "+code(phrase.Printable(holder)))
			}
			if row.MoreHolders != "" {
				lines = append(lines, row.MoreHolders)
			}
			p.markdownRow(strings.Join(lines, "<br>"), phrase.Number(row.Clients), phrase.Number(row.Hits.Hits),
				row.When, phrase.Some(codes(phrase.Sorted(row.Sets)...), 3))
		}
		if list.More != "" {
			p.markdownRow(list.More, "", "", "", "")
		}
		p.Linef("")
	}
	p.Linef("%s.\n", r.Lines)
}

// csvTraffic yields the cells of a row for each repository and for each of its holders, as for a changed path.
func (v *view) csvTraffic(write func(sets, cells []string)) {
	t := v.Traffic
	if t == nil {
		return
	}
	for i, row := range slices.Concat(t.Lost, t.Gained) {
		change := "lost"
		if i >= len(t.Lost) {
			change = "gained"
		}
		repository, request := phrase.Printable(row.Repository), phrase.Printable(row.Request)
		write(row.Sets, []string{change, repository, "", "traffic", hitsText(row.Hits), request})
		for _, holder := range row.Holders {
			write(row.Sets, []string{change, repository, "", "holder", "", phrase.Printable(holder)})
		}
	}
}

package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/export"
	"example.com/registry/internal/phrase"
)

// This file places the marks of the HTML reports' charts, as percentages, so that a
// chart fits any width. Their labels are HTML beside the SVG, and so keep their size.

const (
	timelineRows = 12
	chartedSets  = 6
	axisTicks    = 4
)

func percent(part, whole float64) float64 {
	if whole == 0 {
		return 0
	}
	return math.Round(10000*part/whole) / 100
}

// A timeline has a row of marks for each of the busiest sets.
type timeline struct {
	Rows  []timelineRow
	Ticks []string // evenly spread, from end to end
	Note  string
}

// A timelineRow is the events of one set, or the events of all the sets that have no row of their own.
type timelineRow struct {
	Name  string
	Marks []mark
	Spans []span // during which something was granted that was then removed
}

// A mark is an event on a timeline.
type mark struct {
	*contract.Event
	X, Radius float64
	Class     string
}

// A span is a stretch of an axis.
type span struct{ X, Width float64 }

// Timeline places the events that lead, or returns nil if there are none.
func (v auditView) Timeline() *timeline {
	events := v.Leading()
	if len(events) == 0 {
		return nil
	}
	t, places := v.axis(events)
	rowOf := map[string]int{}
	for i, name := range v.busiest(events) {
		rowOf[name] = i + 1
		t.Rows = append(t.Rows, timelineRow{Name: name})
	}
	others := timelineRow{Name: "other sets"}
	row := func(set string) *timelineRow {
		if rowOf[set] == 0 {
			return &others
		}
		return &t.Rows[rowOf[set]-1]
	}
	for _, e := range events {
		size := min(4, math.Log10(1+float64(e.Widened+e.Narrowed)))
		r := row(e.Set)
		if e.Peers != nil {
			r = &others
		}
		r.Marks = append(r.Marks, mark{e, places[e], 3.5 + math.Round(10*size)/10, markClass(e)})
	}
	isDrawn := map[[2]*contract.Event]bool{}
	for _, e := range events {
		for _, folded := range slices.Concat(e.Peers, e.Followers) {
			places[folded] = places[e]
		}
	}
	for _, g := range v.TakenBack {
		if ends := [2]*contract.Event{g.Granted, g.Revoked}; !isDrawn[ends] {
			isDrawn[ends] = true
			from, to := places[g.Granted], places[g.Revoked]
			if g.IsStillOpen() {
				to = 100
			}
			r := row(g.Granted.Set)
			r.Spans = append(r.Spans, span{from, max(0, to-from)})
		}
	}
	if others.Marks != nil || others.Spans != nil {
		t.Rows = append(t.Rows, others)
	}
	return t
}

// axis places the events along the period. If the events crowd into so small a part of the period that they
// could not be told apart, axis spaces them evenly instead.
func (v auditView) axis(events []*contract.Event) (*timeline, map[*contract.Event]float64) {
	first, last := events[0].Time, events[len(events)-1].Time
	from, to := v.Since, v.Until
	if from.Before(first.Add(-last.Sub(first))) { // a long stretch before anything happened
		from = first
	}
	length := max(to.Sub(from), last.Sub(from)).Seconds()
	t, places := new(timeline), map[*contract.Event]float64{}
	if crowded := last.Sub(first) < time.Hour || last.Sub(first).Seconds() < length/20; crowded {
		t.Ticks = []string{first.Format(minute), last.Format(minute)}
		t.Note = "The events lie close together, so they are drawn in order and not to scale."
		for i, e := range events {
			places[e] = percent(float64(i)+0.5, float64(len(events)))
		}
		return t, places
	}
	for i := range axisTicks {
		tick := from.Add(time.Duration(length*float64(i)/(axisTicks-1)) * time.Second)
		t.Ticks = append(t.Ticks, tick.Format(time.DateOnly))
	}
	for _, e := range events {
		places[e] = min(100, max(0, percent(e.Time.Sub(from).Seconds(), length)))
	}
	return t, places
}

// busiest returns the sets of the headlines, and then the sets with the most events.
func (v auditView) busiest(events []*contract.Event) []string {
	score := map[string]int{}
	for _, e := range events {
		if e.Peers == nil { // a move in many sets goes with the others
			score[e.Set]++
		}
	}
	for _, g := range slices.Concat(v.TakenBack, v.Broadest[:min(1, len(v.Broadest))]) {
		if score[g.Granted.Set] > 0 {
			score[g.Granted.Set] += len(events)
		}
	}
	names := slices.Sorted(maps.Keys(score))
	slices.SortStableFunc(names, func(a, b string) int { return score[b] - score[a] })
	return names[:min(len(names), timelineRows)]
}

func markClass(e *contract.Event) string {
	switch {
	case e.Kind != contract.VersionEvent:
		return e.Kind
	case e.Widened > 0:
		return "added"
	case e.Narrowed > 0:
		return "removed"
	}
	return "neutral"
}

// A chart is one figure of a set, version by version, drawn from zero.
type chart struct {
	Label       string
	First, Last int
	Peak        int
	Line        string  // points in a square of 100, with y going down
	Limit       float64 // the y of the header limit, or 0 if it is off the chart
	Remark      string
	IsOver      bool
}

// A chartPair is the two charts of a set.
type chartPair struct {
	Set, First, Last string
	Charts           []chart
}

// Charts returns a chart for each of the sets that matter most and have had several versions.
func (v auditView) Charts() (pairs []chartPair) {
	sets := slices.DeleteFunc(slices.Clone(v.Sets), func(n contract.NetChange) bool { return len(n.Course) < 2 })
	slices.SortStableFunc(sets, func(a, b contract.NetChange) int { return len(b.Course) - len(a.Course) })
	for _, n := range sets[:min(len(sets), chartedSets)] {
		var paths, sizes []int
		for _, s := range n.Course {
			paths = append(paths, s.Paths)
			sizes = append(sizes, s.BlobBytes)
		}
		first, last := n.Course[0], n.Course[len(n.Course)-1]
		charts := []chart{newChart("Paths", paths, 0), blobChart(sizes)}
		pairs = append(pairs, chartPair{n.Set, versionName(first.Version), versionName(last.Version), charts})
	}
	return pairs
}

func blobChart(sizes []int) chart {
	c := newChart("Bytes", sizes, export.HeaderBlob)
	c.IsOver = c.Peak > export.HeaderBlob
	c.Remark = fmt.Sprintf("peak %s, %d%% of the header limit of %s",
		phrase.Number(c.Peak), 100*c.Peak/export.HeaderBlob, phrase.Number(export.HeaderBlob))
	return c
}

func newChart(label string, values []int, limit int) chart {
	c := chart{Label: label, First: values[0], Last: values[len(values)-1], Peak: slices.Max(values)}
	c.Remark = "peak " + phrase.Number(c.Peak)
	top := 1.15 * float64(max(c.Peak, limit))
	y := func(value int) float64 { return percent(top-float64(value), top) }
	if limit > 0 {
		c.Limit = y(limit)
	}
	var points []string
	for i, value := range values { // each version is a level stretch
		for _, edge := range []int{i, i + 1} {
			points = append(points, fmt.Sprintf("%g,%g", percent(float64(edge), float64(len(values))), y(value)))
		}
	}
	c.Line = strings.Join(points, " ")
	return c
}

// A bar is a Share, with the lengths of its two parts.
type bar struct {
	share
	AddedWidth, RemovedWidth float64
}

func bars(shares []share) (all []bar) {
	longest := 0
	for _, s := range shares {
		longest = max(longest, s.Added+s.Removed)
	}
	for _, s := range shares {
		all = append(all, bar{s, percent(float64(s.Added), float64(longest)), percent(float64(s.Removed), float64(longest))})
	}
	return all
}

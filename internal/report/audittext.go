package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
)

func (v auditView) text() {
	v.Linef("Audit of %s, %s", phrase.Printable(v.Selection), v.Period())
	v.Linef("%s", v.totalsLine())
	if line := v.LeftOutLine(); line != "" {
		v.Linef("%s%s", line, strings.Join(phrase.Sorted(v.LeftOut), ", "))
	}
	if line := v.RetirementLine(); line != "" {
		v.Linef("%s", line)
	}
	v.textHeadlines(v.StillOpen())
	if rows := v.Subtrees(); rows != nil {
		v.Linef("\n%s", subtreesTitle)
		v.textSubtrees(rows)
	}
	v.textHeadlines(v.Closed())
	v.textHeadlines(v.Widest())
	var rows [][]string
	for _, n := range v.NetChanges() {
		rows = append(rows, []string{n.Set, course(n.Old, n.New), netEffect(n)})
	}
	v.section("Net change", "lll", rows)
	if more := v.MoreSets(); more != "" {
		v.Linef("  %s", more)
	}
	v.textEvents(v.Leading())
	if v.Checkpoint != "" {
		v.Linef("\nCheckpoint\n%s", strings.TrimSuffix(v.Checkpoint, "\n"))
	}
}

func (v auditView) textHeadlines(list *headlineList) {
	if list == nil {
		return
	}
	v.Linef("\n%s", list.Title)
	if list.Intro != "" {
		v.Linef("  %s", list.Intro)
	}
	for _, h := range list.Headlines {
		v.Linef("  %s", strings.TrimSpace(h.Path+"  "+h.Breadth))
		var rows [][]string
		for _, s := range h.Stages() {
			rows = append(rows, []string{s.Verb, s.Name(), s.Time.Format(minute), s.Author, phrase.Title(s.Message)})
		}
		v.table("    ", "lllll", rows)
		if h.IsStillOpen() {
			v.Linef("    still granted by %s", phrase.Some(phrase.Sorted(h.StillGrantedBy), tagsShown))
		}
	}
	if list.More != "" {
		v.Linef("  %s", list.More)
	}
	for _, sentence := range list.Older {
		v.Linef("  %s", sentence)
	}
}

// tagsShown is how many of the tags that keep an exposure open are named in text and Markdown.
const tagsShown = 10

func (v auditView) textEvents(events []*contract.Event) {
	var rows [][]string
	for _, e := range events {
		what := strings.Trim(action(e)+"; "+effect(e), "; ")
		rows = append(rows, []string{e.Time.Format(minute), opOf(e), title(e), what, e.Author, phrase.Title(e.Message)})
	}
	if rows != nil {
		v.Linef("\nEvents")
	}
	for i, line := range align("llllll", rows) {
		v.Linef("  %s", line)
		if text := followers(events[i], phrase.Printable); text != "" {
			v.Linef("  %s  %s", pad("", len(rows[i][0])), text)
		}
		for _, text := range editLines(events[i], phrase.Printable) {
			v.Linef("  %s  %s", pad("", len(rows[i][0])), text)
		}
	}
}

func printableCode(text string) string { return code(phrase.Printable(text)) }

func (v auditView) markdownHeadlines(list *headlineList) {
	if list == nil {
		return
	}
	v.Linef("\n### %s\n", list.Title)
	if list.Intro != "" {
		v.Linef("%s\n", list.Intro)
	}
	for _, sentence := range list.Older {
		v.Linef("%s\n", prose(sentence))
	}
	if list.Headlines != nil {
		v.Linef("| Path | Reach | What happened |\n|---|---|---|")
	}
	for _, h := range list.Headlines {
		var story []string
		for _, s := range h.Stages() {
			story = append(story,
				fmt.Sprintf("%s: %s, %s, %s", s.Verb, printableCode(s.Name()), s.Time.Format(minute), printableCode(s.Author)))
		}
		if h.IsStillOpen() {
			story = append(story, "still granted by "+phrase.Some(codes(phrase.Sorted(h.StillGrantedBy)...), tagsShown))
		}
		v.markdownRow(code(h.Path), h.Breadth, strings.Join(story, "<br>"))
	}
	if list.More != "" {
		v.markdownRow("", list.More, "")
	}
}

func (v auditView) markdown() {
	v.Linef("## Audit of %s\n\n%s: %s.", printableCode(v.Selection), v.Period(), v.totalsLine())
	if line := v.LeftOutLine(); line != "" {
		v.Linef("\n%s%s", line, strings.Join(codes(phrase.Sorted(v.LeftOut)...), ", "))
	}
	if line := v.RetirementLine(); line != "" {
		v.Linef("\n%s", line)
	}
	v.markdownHeadlines(v.StillOpen())
	v.markdownSubtrees(v.Subtrees())
	v.markdownHeadlines(v.Closed())
	v.markdownHeadlines(v.Widest())
	if len(v.Sets) > 0 {
		v.Linef("\n### Net change\n\n| Set | Versions | Access |\n|---|---|---|")
	}
	for _, n := range v.NetChanges() {
		v.markdownRow(code(n.Set), course(n.Old, n.New), netEffect(n))
	}
	if more := v.MoreSets(); more != "" {
		v.markdownRow("", "", more)
	}
	if len(v.Events) > 0 {
		v.Linef("\n### Events\n\n| Time | Event | What | Author | Message |\n|---|---|---|---|---|")
	}
	for _, e := range v.Leading() {
		what := slices.DeleteFunc([]string{action(e), effect(e), followers(e, code)}, func(s string) bool { return s == "" })
		what = append(what, editLines(e, printableCode)...)
		when := strings.TrimSpace(e.Time.Format(minute) + " " + opOf(e))
		v.markdownRow(when, quotedTitle(e, code), strings.Join(what, "<br>"), printableCode(e.Author), prose(e.Message))
	}
	v.Linef("\n### Checkpoint\n\n```text\n%s```", v.Checkpoint)
}

// csv writes a row for each event.
func (v auditView) csv() error {
	w := newCSV(v.W, "kind", "set", "tag", "version", "previous", "recorded", "date", "backdated",
		"author", "message", "widened", "narrowed", "cause", "op")
	for _, e := range v.Events {
		w.row(e.Kind, e.Set, e.Tag, strconv.Itoa(e.Version), strconv.Itoa(e.Previous),
			e.Recorded.Format(time.RFC3339), e.Date.Format(time.RFC3339), strconv.FormatBool(e.Backdated),
			phrase.Printable(e.Author), phrase.Printable(e.Message),
			strconv.Itoa(e.Widened), strconv.Itoa(e.Narrowed), e.Cause, strconv.Itoa(e.Op))
	}
	return w.finish()
}

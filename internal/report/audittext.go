package report

import (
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
	if rows := v.Subtrees(); rows != nil {
		v.Linef("\n%s", subtreesTitle)
		v.textSubtrees(rows)
	}
	for _, list := range v.Headlines() {
		v.Linef("\n%s", list.Title)
		for _, h := range list.Headlines {
			v.textHeadline(h, list.IsAlarm)
		}
		if list.More != "" {
			v.Linef("  %s", list.More)
		}
	}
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

func (v auditView) textHeadline(h headline, withRemoval bool) {
	line := func(verb string, e *contract.Event) []string {
		return []string{verb, e.Name(), e.Time.Format(minute), e.Author, phrase.Title(e.Message)}
	}
	v.Linef("  %s", strings.TrimSpace(h.Path+"  "+h.Breadth))
	rows := [][]string{line("granted", h.Granted)}
	if withRemoval {
		rows = append(rows, line("removed", h.Revoked))
	}
	v.table("    ", "lllll", rows)
}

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
	}
}

func (v auditView) markdown() {
	quoted := func(text string) string { return code(phrase.Printable(text)) }
	mention := func(e *contract.Event) string {
		if e == nil {
			return ""
		}
		return quoted(e.Name()) + ", " + e.Time.Format(minute) + ", " + quoted(e.Author)
	}
	v.Linef("## Audit of %s\n\n%s: %s.", quoted(v.Selection), v.Period(), v.totalsLine())
	if line := v.LeftOutLine(); line != "" {
		v.Linef("\n%s%s", line, strings.Join(codes(phrase.Sorted(v.LeftOut)...), ", "))
	}
	if line := v.RetirementLine(); line != "" {
		v.Linef("\n%s", line)
	}
	v.markdownSubtrees(v.Subtrees())
	for _, list := range v.Headlines() {
		v.Linef("\n### %s\n\n| Path | Reach | Granted | Removed |\n|---|---|---|---|", list.Title)
		for _, h := range list.Headlines {
			v.markdownRow(code(h.Path), h.Breadth, mention(h.Granted), mention(h.Revoked))
		}
		if list.More != "" {
			v.markdownRow("", list.More, "", "")
		}
	}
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
		when := strings.TrimSpace(e.Time.Format(minute) + " " + opOf(e))
		v.markdownRow(when, quotedTitle(e, code), strings.Join(what, "<br>"), quoted(e.Author), prose(e.Message))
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

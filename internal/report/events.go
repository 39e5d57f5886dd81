package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/phrase"
)

// course returns "v3 to v7".
func course(before, after int) string {
	switch {
	case before == 0 && after == 0:
		return "came and went"
	case before == 0:
		return "new, at " + versionName(after)
	case after == 0:
		return "deleted, from " + versionName(before)
	}
	return versionName(before) + " to " + versionName(after)
}

// title names an event, together with the like events of the same write.
func title(e *contract.Event) string { return quotedTitle(e, phrase.Printable) }

func quotedTitle(e *contract.Event, quote func(name string) string) string {
	sets := phrase.Count(1+len(e.Peers), "set")
	switch {
	case e.Peers == nil:
		return quote(e.Name())
	case e.Kind == contract.TagEvent:
		return quote("@"+e.Tag) + " of " + sets
	}
	return sets
}

// opOf returns "op:12", or "" if no operation is known.
func opOf(e *contract.Event) string {
	if e.Op == 0 {
		return ""
	}
	return fmt.Sprint("op:", e.Op)
}

// withPeers returns a leading event, and the like events that it stands for.
func withPeers(e *contract.Event) []*contract.Event {
	alone := *e
	alone.Peers = nil
	return append([]*contract.Event{&alone}, e.Peers...)
}

// action says what an event did, beyond its name and its counts.
func action(e *contract.Event) string {
	switch {
	case e.Kind == contract.TagEvent && e.Peers != nil && e.Version == 0:
		return "tags deleted"
	case e.Kind == contract.TagEvent && e.Peers != nil && slices.ContainsFunc(withPeers(e), movesBack):
		return "tags moved, some or all of them back"
	case e.Kind == contract.TagEvent && e.Peers != nil:
		return "promoted"
	case e.Kind == contract.TagEvent && e.Version == 0:
		return "tag deleted, from " + versionName(e.Previous)
	case e.Kind == contract.TagEvent && e.Previous == 0:
		return "promoted to " + versionName(e.Version)
	case e.Kind == contract.TagEvent && movesBack(e):
		return "moved back from " + course(e.Previous, e.Version)
	case e.Kind == contract.TagEvent:
		return "promoted from " + course(e.Previous, e.Version)
	case e.Kind == contract.RetireEvent && e.Version == 0:
		return "brought back"
	case e.Kind == contract.RetireEvent:
		return "retired"
	case e.Backdated:
		return "BACKDATED to " + e.Date.Format(time.DateOnly) + ", on " + e.Recorded.Format(time.DateOnly)
	case e.Previous == 0:
		return "new set"
	}
	return ""
}

func movesBack(e *contract.Event) bool { return e.Version < e.Previous }

// openedAndClosed says how many paths or sets have gained and lost access, or is "".
func openedAndClosed(opened, closed int, noun string) string {
	preposition := map[string]string{"path": " to ", "set": " in "}[noun]
	var parts []string
	if opened > 0 {
		parts = append(parts, "opened"+preposition+phrase.Count(opened, noun))
	}
	if closed > 0 {
		parts = append(parts, "closed"+preposition+phrase.Count(closed, noun))
	}
	if parts == nil {
		return ""
	}
	return "access was " + strings.Join(parts, " and ")
}

// editsBehind returns the changes that a move and its peers have brought, with one version for each write.
func editsBehind(e *contract.Event) (edits []contract.Edit) {
	isListed := map[contract.Edit]bool{}
	for _, move := range withPeers(e) {
		for _, edit := range move.Changes {
			write := contract.Edit{Op: edit.Op, Recorded: edit.Recorded, Author: edit.Author, Message: edit.Message}
			if !isListed[write] {
				isListed[write], edits = true, append(edits, edit)
			}
		}
	}
	slices.SortStableFunc(edits, contract.CompareEdits)
	return edits
}

// editLines has a line for each change behind a move.
func editLines(e *contract.Event, quote func(text string) string) (lines []string) {
	verb := "it brings "
	if movesBack(e) {
		verb = "it takes back "
	}
	for _, edit := range editsBehind(e) {
		line := verb + quote(load.Key{Set: edit.Set, Number: edit.Version}.String()) + ", by " + quote(edit.Author)
		if edit.Message != "" {
			line += ": " + quote(phrase.Title(edit.Message))
		}
		lines = append(lines, line)
	}
	return lines
}

func effect(e *contract.Event) string {
	if e.Kind == contract.RetireEvent {
		return ""
	}
	if e.Peers == nil {
		return cmp.Or(openedAndClosed(e.Widened, e.Narrowed, "path"), "access unchanged")
	}
	widened, narrowed := 0, 0
	for _, peer := range withPeers(e) {
		widened += min(1, peer.Widened)
		narrowed += min(1, peer.Narrowed)
	}
	return cmp.Or(openedAndClosed(widened, narrowed, "set"), "access unchanged")
}

// followers names the versions that are folded under an event, or is "".
func followers(e *contract.Event, quote func(name string) string) string {
	var names []string
	for _, f := range e.Followers {
		names = append(names, quote(f.Name()))
	}
	if names == nil {
		return ""
	}
	return "rebuilt with it: " + phrase.Some(phrase.Sorted(names), 3)
}

package report

import (
	"cmp"
	"fmt"
	"time"

	"example.com/registry/internal/contract"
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
	case e.Kind == contract.TagEvent && e.Peers != nil:
		return "tags moved"
	case e.Kind == contract.TagEvent:
		return "tag " + course(e.Previous, e.Version)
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

func effect(e *contract.Event) string {
	if e.Kind == contract.RetireEvent {
		return ""
	}
	if e.Peers == nil {
		return cmp.Or(accessChange(e.Widened, e.Narrowed), "access unchanged")
	}
	widened, narrowed := 0, 0
	for _, peer := range withPeers(e) {
		widened += min(1, peer.Widened)
		narrowed += min(1, peer.Narrowed)
	}
	return cmp.Or(directions(widened, narrowed, "in", "set"), "access unchanged")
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

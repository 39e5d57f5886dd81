package record

import (
	"maps"
	"time"

	"example.com/registry/pathset"
)

// RetiredTag is the tag, unspellable by users, that a set has while retired.
const RetiredTag = ""

// A Mark is one move of one tag. The moves of each tag form a chain of their
// own, so two sites that move different tags do not diverge.
type Mark struct {
	ID       pathset.Hash
	Tag      string
	Version  int // zero if the tag was deleted
	Recorded time.Time
	Author   string
	Message  string

	// Anchor is the id of the version that the tag names or, if it was deleted,
	// that it named. Marks from schema 1 have neither it nor a message.
	Anchor pathset.Hash
}

// ByTag returns each tag's chain of marks.
func ByTag(marks []Mark) map[string][]Mark {
	chains := map[string][]Mark{}
	for _, m := range marks {
		chains[m.Tag] = append(chains[m.Tag], m)
	}
	return chains
}

// CurrentTags returns the version that each of the users' tags names now.
func CurrentTags(marks []Mark) map[string]int {
	tags := map[string]int{}
	for _, m := range marks {
		tags[m.Tag] = m.Version
	}
	maps.DeleteFunc(tags, func(tag string, version int) bool { return version == 0 || tag == RetiredTag })
	return tags
}

// LastMark returns a tag's newest mark, or the zero Mark.
func LastMark(marks []Mark, tag string) Mark {
	for i := len(marks) - 1; i >= 0; i-- {
		if marks[i].Tag == tag {
			return marks[i]
		}
	}
	return Mark{}
}

// IsRetired reports whether marks leave their set retired.
func IsRetired(marks []Mark) bool { return LastMark(marks, RetiredTag).Version != 0 }

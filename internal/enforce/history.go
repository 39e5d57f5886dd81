package enforce

import (
	"cmp"
	"log/slog"
	"sync/atomic"

	"example.com/registry/internal/access"
	"example.com/registry/internal/hint"
	"example.com/registry/store"
)

// This file keeps a guard from going back. A registry or a snapshot that does not continue what was read
// can take access away, but never give it back.

// A course is one line of history, as far as it has been read.
type course struct {
	selection  *access.Selection
	op         int
	position   store.Position // of a registry
	header     snapshotHeader // of a snapshot
	isRepeat   bool           // nothing is new in it, and nobody has asked for it
	isDoubtful bool           // it gives no access, though a later reading must continue it
}

// A history has the course that was accepted, and then those that do not continue it.
type history struct {
	gate    *access.Gate
	log     *slog.Logger
	subject string
	courses []course

	accepted atomic.Pointer[course] // for those who ask
}

func newHistory(gate *access.Gate, log *slog.Logger, subject string) *history {
	empty := course{selection: access.NewSelection(gate.Rules().AllowUnnamed)}
	return &history{gate: gate, log: log, subject: subject, courses: []course{empty}}
}

var errGoneBack = hint.New("it is older than what was read before, or does not continue it, so a request needs both",
	"give one that has all that was read so far, from a writer whose clock is right; "+
		"to go back on purpose, restart the guard")

// take puts a new reading in force. The function read returns that reading as it differs from a course, and
// whether it continues that course.
func (h *history) take(read func(from course) (_ course, continues bool, _ error)) error {
	var next course
	at := 0
	for ; at < len(h.courses); at++ {
		reading, continues, err := read(h.courses[at])
		if err != nil {
			return err
		}
		if next = reading; continues {
			break
		}
	}
	switch {
	case at == 0 && next.isDoubtful:
		if !h.courses[0].isDoubtful { // The last sound reading goes on limiting the access.
			h.courses = append(h.courses, h.courses[0])
		}
		h.courses[0] = next
	case at == 0:
		h.courses = []course{next}
		h.accepted.Store(&next)
	case at == len(h.courses):
		h.courses = append(h.courses, next)
	default:
		h.courses[at] = next
	}

	var selections []*access.Selection
	for _, c := range h.courses {
		selections = append(selections, c.selection)
	}
	h.gate.Change(func(r *access.Rules) { r.Selections = selections })
	if at > 0 || next.isDoubtful {
		return errGoneBack
	}
	if !next.isRepeat {
		h.log.Info("in force", "source", registrySource, "in", cmp.Or(next.header.Selection, h.subject),
			"op", next.op, "sets", len(next.selection.Sets()))
	}
	return nil
}

// blobsOf returns the blobs that a selection has, by their keys, so that none is read or kept twice.
func blobsOf(s *access.Selection) map[access.BlobKey][]byte {
	blobs := map[access.BlobKey][]byte{}
	for _, blob := range s.Sets() {
		blobs[blob.Key] = blob.Bytes
	}
	return blobs
}

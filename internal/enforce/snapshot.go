package enforce

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"strings"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file writes and reads snapshots: all that a guard needs of a registry, with no history and nothing that
// is unreleased. docs/reference/snapshot.md has the format.

// SnapshotFormat is the format of export that writes a snapshot.
const SnapshotFormat = "snapshot"

const (
	snapshotVersion  = 1
	lineageLength    = 1000
	lineageDigits    = 16
	maxSnapshotBytes = 512 << 20
)

// A Snapshot is the versions that a selection named at one time, and their blobs.
type Snapshot struct {
	snapshotHeader
	Sets  []snapshotSet     `json:"sets"`
	Blobs map[string]string `json:"blobs"` // in base64, by their SHA-256
}

type snapshotHeader struct {
	Version   int       `json:"snapshot"`
	Selection string    `json:"selection"`
	Op        int       `json:"op"`
	Written   time.Time `json:"written"`
	// Lineage tells whether one snapshot continues another, although neither has any history.
	Lineage []string `json:"lineage"`
}

// continues reports whether a snapshot comes after another in the same line of history, whatever their times. It
// cannot tell another line if over a thousand operations lie between the two.
func (h snapshotHeader) continues(earlier snapshotHeader) bool {
	if h.Op < earlier.Op {
		return false
	}
	back := h.Op - earlier.Op
	return len(earlier.Lineage) == 0 || back >= len(h.Lineage) || h.Lineage[back] == earlier.Lineage[0]
}

// CheckFollows fails for a selection that stays at some versions, since no removal could reach it.
func CheckFollows(selection ref.Ref) error {
	if selection.Follows() {
		return nil
	}
	return hint.Add(fmt.Errorf("%s names fixed versions, so no removal would reach a guard", selection),
		"select the latest versions or a tag, as in %s", phrase.ShellWord(selection.Name+"@prod"))
}

type snapshotSet struct {
	Set        string `json:"set"`
	Version    int    `json:"version"`
	BlobSHA256 string `json:"blob_sha256"`
}

// IsSnapshot reports whether a value of --in names a file, as no selection can.
func IsSnapshot(in string) bool { return strings.ContainsAny(in, "/"+string(os.PathSeparator)) }

// TakeSnapshot reads a selection. It may be empty if it has once had sets, since the removal of the last set
// must reach the guards too.
func TakeSnapshot(ctx context.Context, s *store.Store, selection ref.Ref, now time.Time) (*Snapshot, error) {
	if err := cmp.Or(CheckFollows(selection), s.CheckCurrent(ctx)); err != nil {
		return nil, err
	}
	if s.IsBundle() {
		return nil, hint.New("a bundle has no operations, so a guard could not tell whether its snapshot goes back",
			"pull the bundle into a registry, and export the snapshot from there")
	}
	c, progress, err := readCourse(ctx, s, selection.String(), course{selection: access.NewSelection(false)})
	if err != nil {
		return nil, err
	}
	if len(c.selection.Sets()) == 0 && !progress.Position.HasHeld(selection.Tag()) {
		_, err := s.Catalog(ctx, selection.String(), store.Live)
		return nil, cmp.Or(err, hint.New(selection.String()+" selects no live set", "'registry list' shows the live sets"))
	}
	header := snapshotHeader{snapshotVersion, selection.String(), c.op, now.UTC(), []string{}}
	ids, err := s.OperationIDs(ctx, lineageLength)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		header.Lineage = append(header.Lineage, id.String()[:lineageDigits])
	}
	snapshot := &Snapshot{header, []snapshotSet{}, map[string]string{}}
	for _, v := range selectedIn(progress) {
		digest := v.BlobSHA256.String()
		snapshot.Sets = append(snapshot.Sets, snapshotSet{v.Set, v.Number, digest})
		if snapshot.Blobs[digest] == "" {
			snapshot.Blobs[digest] = base64.StdEncoding.EncodeToString(c.selection.Sets()[v.Set].Bytes)
		}
	}
	return snapshot, nil
}

const adviceOnSnapshots = "write it again with 'registry export SELECTION --format snapshot -o FILE', and copy it whole"

func parseSnapshot(text string) (*Snapshot, error) {
	s := new(Snapshot)
	err := json.Unmarshal([]byte(strings.TrimPrefix(text, "\ufeff")), s)
	switch {
	case s.Version > snapshotVersion:
		return nil, hint.Add(fmt.Errorf("it is a snapshot of format %d, which this release cannot read", s.Version),
			"upgrade the guard")
	case err != nil:
		return nil, hint.Add(fmt.Errorf("it is no whole snapshot: %w", err), adviceOnSnapshots)
	case s.Version < 1 || s.Written.IsZero() || s.Sets == nil:
		return nil, hint.New("it is no snapshot", adviceOnSnapshots)
	}
	return s, nil
}

// after returns the snapshot as it differs from an earlier reading, and whether it continues that reading.
// It decodes only the blobs that are new.
func (s *Snapshot) after(from course) (_ course, continues bool, _ error) {
	blobs, changes := blobsOf(from.selection), map[string]access.Blob{}
	for _, set := range s.Sets {
		digest, err := pathset.ParseHash(set.BlobSHA256)
		key := access.BlobKey(digest)
		if err == nil && blobs[key] == nil {
			if blobs[key], err = base64.StdEncoding.DecodeString(s.Blobs[set.BlobSHA256]); access.KeyOf(blobs[key]) != key {
				err = errors.New("it does not match its hash")
			}
		}
		if changes[set.Set].Bytes != nil {
			err = errors.New("the set is listed twice")
		}
		if err != nil {
			return from, false, hint.Add(fmt.Errorf("the blob of %.200q: %w", set.Set, err), adviceOnSnapshots)
		}
		changes[set.Set] = access.Blob{Key: key, Bytes: blobs[key]}
	}
	isSame := maps.EqualFunc(changes, from.selection.Sets(), func(a, b access.Blob) bool { return a.Key == b.Key })
	for name := range from.selection.Sets() {
		if changes[name].Bytes == nil {
			changes[name] = access.Blob{}
		}
	}
	// One operation has only one result, so two snapshots of it that differ come from different registries.
	hasDiverged := s.Op == from.op && s.Selection == from.header.Selection && !isSame
	continues = s.continues(from.header) && !hasDiverged
	return course{selection: from.selection.With(changes), op: s.Op, header: s.snapshotHeader}, continues, nil
}

// checkClock fails for a snapshot from the future. It would never grow old, and all others would seem older.
func (s *Snapshot) checkClock() error {
	if time.Until(s.Written) < access.ClockSlack {
		return nil
	}
	return hint.Add(fmt.Errorf("it was written at %s, which is still to come", s.Written.Format(time.RFC3339)),
		"correct the clock of this machine or of the writer, and write the snapshot again")
}

// applySnapshot puts the text of a snapshot in force.
func (h *history) applySnapshot(text string) error {
	s, err := parseSnapshot(text)
	if err != nil {
		return err
	}
	errClock := s.checkClock()
	err = h.take(func(from course) (course, bool, error) {
		next, continues, err := s.after(from)
		if errClock != nil || s.Written.Before(from.header.Written) { // Its time is in doubt, but not its place in history.
			next.isDoubtful, next.header.Written = true, from.header.Written
		}
		return next, continues, err
	})
	return cmp.Or(errClock, err)
}

// ReadSnapshot returns what a guard would go by, and when that was written.
func ReadSnapshot(name string) (_ *access.Selection, written time.Time, _ error) {
	var c course
	err := (&file{name: name, maxBytes: maxSnapshotBytes}).look(true, func(text string) error {
		s, err := parseSnapshot(text)
		if err != nil {
			return err
		}
		c, _, err = s.after(course{selection: access.NewSelection(false)})
		return cmp.Or(err, s.checkClock())
	})
	return c.selection, c.header.Written, err
}

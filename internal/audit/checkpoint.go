package audit

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file writes a short text that pins a registry's history, and checks
// later that the registry still extends it.
//
// An id covers all that came before it, so a line for each set and each tag is
// enough. The last line has a hash of the others, so that none can be lost unnoticed.
//
//	registry checkpoint 1
//	set NAME VERSIONS ID
//	tag NAME@TAG MOVES ID
//	retirement NAME MOVES ID
//	end SHA-256

const firstLine = "registry checkpoint 1"

// A pinnedChain is a set's versions, a tag's moves, or a set's retirements.
type pinnedChain struct {
	kind string // set, tag or retirement
	name string
}

// A pin says that the count-th link of a chain has an id.
type pin struct {
	pinnedChain
	count int
	id    pathset.Hash
}

// set returns the name of the set that the chain belongs to.
func (c pinnedChain) set() string {
	name, _, _ := strings.Cut(c.name, "@")
	return name
}

// A Checkpoint is the pins of a registry at one time.
type Checkpoint []pin

// chains returns the ids of a set's versions, of each tag's moves and of its retirements.
func chains(h store.History) map[pinnedChain][]pathset.Hash {
	all := map[pinnedChain][]pathset.Hash{}
	addMoves := func(c pinnedChain, moves []store.Move) {
		for _, m := range moves {
			all[c] = append(all[c], m.ID)
		}
	}
	for _, v := range h.Versions {
		all[pinnedChain{"set", h.Set}] = append(all[pinnedChain{"set", h.Set}], v.ID)
	}
	for _, t := range h.Tags {
		addMoves(pinnedChain{"tag", h.Set + "@" + t.Name}, t.Moves)
	}
	addMoves(pinnedChain{"retirement", h.Set}, h.Retirements)
	return all
}

// TakeCheckpoint returns the checkpoint of a registry at one moment.
func TakeCheckpoint(ctx context.Context, s *store.Store) (Checkpoint, error) {
	all, err := s.Catalog(ctx, "", store.WithRetired)
	if err != nil {
		return nil, err
	}
	var pins Checkpoint
	for part := range all.Parts() {
		histories, err := part.Histories(ctx)
		if err != nil {
			return nil, err
		}
		pins = append(pins, CheckpointOf(histories)...)
	}
	return pins, nil
}

// CheckpointOf returns the pins of some histories.
func CheckpointOf(histories []store.History) (pins Checkpoint) {
	for _, h := range histories {
		start := len(pins)
		for c, ids := range chains(h) {
			pins = append(pins, pin{c, len(ids), ids[len(ids)-1]})
		}
		slices.SortFunc(pins[start:], func(a, b pin) int { // the set's own line first
			return cmp.Or(strings.Compare(a.name, b.name), strings.Compare(b.kind, a.kind))
		})
	}
	return pins
}

// String returns the text, which is the same for the same history.
func (c Checkpoint) String() string {
	var text strings.Builder
	text.WriteString(firstLine + "\n")
	for _, p := range c {
		fmt.Fprintf(&text, "%s %s %d %s\n", p.kind, p.name, p.count, p.id)
	}
	return fmt.Sprintf("%send %x\n", text.String(), sha256.Sum256([]byte(text.String())))
}

// ParseCheckpoint reads the one checkpoint in a text, which may be a report or a message.
func ParseCheckpoint(text string) (Checkpoint, error) {
	const advice = "give the text of 'registry checkpoint', whole and unchanged"
	var wrapped contract.Checkpoint
	if json.Unmarshal([]byte(text), &wrapped) == nil { // from --format json
		text = wrapped.Checkpoint
	}
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = strings.Join(strings.Fields(line), " ")
	}
	start := slices.Index(lines, firstLine)
	if start < 0 {
		return nil, hint.Add(fmt.Errorf("no line says %q", firstLine), advice)
	}
	if slices.Contains(lines[start+1:], firstLine) {
		return nil, hint.New("there are several checkpoints", "verify one at a time")
	}
	var c Checkpoint
	for i, line := range lines[start+1:] {
		if strings.HasPrefix(line, "end ") {
			if !strings.HasSuffix(c.String(), "\n"+line+"\n") {
				return nil, hint.Add(fmt.Errorf("line %d: the checkpoint does not match its hash", start+i+2), advice)
			}
			return c, nil
		}
		if line == "" {
			continue
		}
		p, ok := parsePin(line)
		if !ok {
			return nil, hint.Add(fmt.Errorf("line %d: this is not a line of a checkpoint", start+i+2), advice)
		}
		c = append(c, p)
	}
	return nil, hint.New("the checkpoint is cut short: it has no last line", advice)
}

func parsePin(line string) (p pin, ok bool) {
	words := strings.Fields(line)
	if len(words) != 4 || !slices.Contains([]string{"set", "tag", "retirement"}, words[0]) {
		return p, false
	}
	count, badCount := strconv.Atoi(words[2])
	id, badID := pathset.ParseHash(words[3])
	return pin{pinnedChain{words[0], words[1]}, count, id}, badCount == nil && badID == nil && count > 0
}

package bundle

import (
	"encoding/binary"
	"slices"
	"time"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A listedSet is a set and where its items start in the header section: its
// marks, and then its pages of versions, newest first.
type listedSet struct {
	record.Set
	item int
}

// An addedSet is what the set list needs of a history.
type addedSet struct {
	record.Set
	latestID pathset.Hash
	markList []record.Mark
}

func encodeSets(sets []addedSet, used map[string]bool) (out []byte) {
	for _, h := range sets {
		h.Used = used[h.Name]
		seal := h.Sealed(h.latestID, h.markList).Seal
		out = record.AppendBytes(out, h.Name)
		out = record.AppendUints(out, h.Head, h.Marks, record.Bit(h.Retired), record.Bit(h.Used))
		out = append(out, seal[:]...)
	}
	return out
}

// decodeSets parses the set list.
func (m manifest) decodeSets(c *record.Cursor) (sets []listedSet) {
	items, next := int(m.Sections[headerSection].Items), 0
	for c.More() {
		s := record.Set{Name: string(c.Bytes()), Head: c.Uint(), Marks: c.Uint(), Retired: c.Bool()}
		if m.Version == 1 {
			s.SealKind = record.NoSeal
		} else {
			s.Used, s.Seal = c.Bool(), c.Hash()
		}
		inOrder := len(sets) == 0 || sets[len(sets)-1].Name < s.Name
		sets = append(sets, listedSet{s, next})
		next += 1 + pages(s.Head, versionsPerPage)
		c.Require(inOrder && s.Head > 0 && next <= items)
	}
	c.Require(next == items)
	return sets
}

// AddHistory adds the items of a history, and numbers its blobs. The histories must come in name order.
func (w *Writer) AddHistory(h record.History) {
	w.sets = append(w.sets, addedSet{h.Set, h.Latest().ID, h.MarkList})
	w.headers.addDeflated(encodeMarks(h.MarkList))
	for end := len(h.Versions); end > 0; end -= versionsPerPage {
		start := max(0, end-versionsPerPage)
		var parent pathset.Hash
		if start > 0 {
			parent = h.Versions[start-1].ID
		}
		page := slices.Clone(parent[:])
		for _, v := range slices.Backward(h.Versions[start:end]) {
			if _, ok := w.blobNumbers[v.BlobSHA256]; !ok {
				w.blobNumbers[v.BlobSHA256] = len(w.blobs)
				w.blobs = append(w.blobs, new(v))
			}
			page = listedVersion{v, h.Builds[v.Number], w.blobNumbers[v.BlobSHA256]}.appendTo(page)
		}
		w.headers.addDeflated(page)
	}
}

// A listedVersion is a version, its build and the number of its blob.
type listedVersion struct {
	record.Version
	build record.Build
	blob  int
}

func (v listedVersion) appendTo(out []byte) []byte {
	out = append(out, v.Root[:]...)
	out = append(out, v.BlobSHA256[:]...)
	out = record.AppendUints(out, v.blob, v.BlobBytes, v.Paths, v.Nested, v.Nodes, v.NewNodes)
	out = binary.AppendVarint(out, v.Date.Unix())
	out = binary.AppendVarint(out, v.Recorded.Unix())
	out = record.AppendBytes(out, v.Author)
	out = record.AppendBytes(out, v.Message)
	out = record.AppendBytes(out, v.build.Recipe)
	if v.build.Recipe == "" {
		return out
	}
	out = append(out, v.Origin[:]...)
	return record.AppendList(out, v.build.Members)
}

func (m manifest) decodeVersion(c *record.Cursor) (v listedVersion) {
	v.Root, v.BlobSHA256 = c.Hash(), c.Hash()
	v.blob, v.BlobBytes = c.Uint(), c.Uint()
	v.Paths, v.Nested = c.Uint(), c.Uint()
	v.Nodes, v.NewNodes = c.Uint(), c.Uint()
	v.Date, v.Recorded = decodeTime(c), decodeTime(c)
	v.Author, v.Message = string(c.Bytes()), string(c.Bytes())
	if m.Version > 1 {
		v.build.Recipe = string(c.Bytes())
	}
	if v.build.Recipe != "" {
		v.Origin, v.build.Members = c.Hash(), c.Uints()
		c.Require(v.Origin != pathset.Hash{})
	}
	return v
}

func decodeTime(c *record.Cursor) time.Time { return record.Time(int64(c.Int())) }

// decodePage parses the page of set that starts with version newest.
func (m manifest) decodePage(c *record.Cursor, set string, newest int) []listedVersion {
	parent := c.Hash()
	page := make([]listedVersion, min(newest, versionsPerPage))
	for i := range page {
		page[i] = m.decodeVersion(c)
		page[i].Set, page[i].Number = set, newest-i
	}
	for i := len(page) - 1; i >= 0; i-- {
		page[i].ID = page[i].Sum(parent)
		parent = page[i].ID
	}
	return page
}

// encodeMarks writes the marks by tag, and newest first within one.
func encodeMarks(marks []record.Mark) (out []byte) {
	marks = slices.Clone(marks)
	slices.Reverse(marks)
	for _, m := range record.InTagOrder(marks) {
		out = record.AppendBytes(out, m.Tag)
		out = record.AppendUints(out, m.Version)
		out = binary.AppendVarint(out, m.Recorded.Unix())
		out = record.AppendBytes(out, m.Author)
		out = append(out, m.Anchor[:]...)
		out = record.AppendBytes(out, m.Message)
	}
	return out
}

func (m manifest) decodeMarks(c *record.Cursor, count int) (marks []record.Mark) {
	for c.More() && len(marks) < count {
		mark := record.Mark{Tag: string(c.Bytes()), Version: c.Uint(), Recorded: decodeTime(c), Author: string(c.Bytes())}
		if m.Version > 1 {
			mark.Anchor, mark.Message = c.Hash(), string(c.Bytes())
		}
		marks = append(marks, mark)
	}
	slices.Reverse(marks)
	previous := map[string]pathset.Hash{}
	for i, mark := range marks {
		marks[i].ID = mark.Sum(previous[mark.Tag])
		previous[mark.Tag] = marks[i].ID
	}
	return marks
}

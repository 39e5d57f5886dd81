package bundle

import (
	"encoding/binary"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A listedSet is a set and where its items start in the header section: its
// marks, and then its pages of versions, newest first.
type listedSet struct {
	record.Set
	item int
}

func encodeSets(histories []record.History) (out []byte) {
	for _, h := range histories {
		retired := 0
		if h.Retired {
			retired = 1
		}
		out = record.AppendUints(record.AppendBytes(out, h.Name), h.Head, h.Marks, retired)
	}
	return out
}

// decodeSets parses the set list of a bundle with so many header items.
func decodeSets(c *record.Cursor, items int) (sets []listedSet) {
	next := 0
	for c.More() {
		s := listedSet{record.Set{Name: string(c.Bytes()), Head: c.Uint(), Marks: c.Uint(), Retired: c.Uint() == 1}, next}
		next += 1 + pages(s.Head, versionsPerPage)
		c.Require(s.Head > 0 && next <= items && (len(sets) == 0 || sets[len(sets)-1].Name < s.Name))
		sets = append(sets, s)
	}
	c.Require(next == items)
	return sets
}

// addHeaders adds each history's items. It returns a version for each distinct
// blob, in the order that it has numbered them.
func (s *section) addHeaders(histories []record.History) (blobs []record.Version) {
	numbers := map[pathset.Hash]int{}
	for _, h := range histories {
		s.addDeflated(encodeMarks(h.MarkList))
		for end := len(h.Versions); end > 0; end -= versionsPerPage {
			start := max(0, end-versionsPerPage)
			var parent pathset.Hash
			if start > 0 {
				parent = h.Versions[start-1].ID
			}
			page := slices.Clone(parent[:])
			for _, v := range slices.Backward(h.Versions[start:end]) {
				if _, ok := numbers[v.BlobSHA256]; !ok {
					numbers[v.BlobSHA256], blobs = len(blobs), append(blobs, v)
				}
				page = appendVersion(page, v, numbers[v.BlobSHA256])
			}
			s.addDeflated(page)
		}
	}
	return blobs
}

func appendVersion(out []byte, v record.Version, blob int) []byte {
	out = append(append(out, v.Root[:]...), v.BlobSHA256[:]...)
	out = record.AppendUints(out, blob, v.BlobBytes, v.Paths, v.Nested, v.Nodes, v.NewNodes)
	out = binary.AppendVarint(binary.AppendVarint(out, v.Date.Unix()), v.Recorded.Unix())
	return record.AppendBytes(record.AppendBytes(out, v.Author), v.Message)
}

// A listedVersion is a version and the number of its blob.
type listedVersion struct {
	record.Version
	blob int
}

// decodePage parses the page of set that starts with version newest.
func decodePage(c *record.Cursor, set string, newest int) []listedVersion {
	parent := c.Hash()
	page := make([]listedVersion, min(newest, versionsPerPage))
	for i := range page {
		v := &page[i]
		v.Set, v.Number, v.Root, v.BlobSHA256 = set, newest-i, c.Hash(), c.Hash()
		v.blob, v.BlobBytes, v.Paths, v.Nested, v.Nodes, v.NewNodes = c.Uint(), c.Uint(), c.Uint(), c.Uint(), c.Uint(), c.Uint()
		v.Date, v.Recorded = record.Time(int64(c.Int())), record.Time(int64(c.Int()))
		v.Author, v.Message = string(c.Bytes()), string(c.Bytes())
	}
	for i := len(page) - 1; i >= 0; i-- {
		page[i].ID = page[i].Sum(parent)
		parent = page[i].ID
	}
	return page
}

// encodeMarks groups the marks by tag. Their order across tags depends on when
// a registry pulled them, and must not show in the bundle.
func encodeMarks(marks []record.Mark) (out []byte) {
	marks = slices.Clone(marks)
	slices.Reverse(marks)
	slices.SortStableFunc(marks, func(a, b record.Mark) int { return strings.Compare(a.Tag, b.Tag) })
	for _, m := range marks {
		out = record.AppendUints(record.AppendBytes(out, m.Tag), m.Version)
		out = record.AppendBytes(binary.AppendVarint(out, m.Recorded.Unix()), m.Author)
	}
	return out
}

func decodeMarks(c *record.Cursor, count int) (marks []record.Mark) {
	for c.More() && len(marks) < count {
		marks = append(marks, record.Mark{
			Tag: string(c.Bytes()), Version: c.Uint(), Recorded: record.Time(int64(c.Int())), Author: string(c.Bytes()),
		})
	}
	slices.Reverse(marks)
	previous := map[string]pathset.Hash{}
	for i, m := range marks {
		marks[i].ID = m.Sum(previous[m.Tag])
		previous[m.Tag] = marks[i].ID
	}
	return marks
}

package codec

import (
	"cmp"
	"slices"
	"strings"

	"example.com/registry/pathset"
)

// A dictionary is the distinct words of a set in the order to write them. A
// word's code depends on its position alone.
type dictionary struct {
	order []word
	codes []code // by position; the last is end-of-node
	size  int    // in bytes, before deflation
}

type word struct {
	text string
	id   int32 // in order of first use
	uses int32
}

// newDictionary gives the most used words the shortest codes, and sorts the
// words of each code length so that they deflate well. It also returns the id
// of the word on each edge of each node.
func newDictionary(s *pathset.Set) (d *dictionary, edgeWords [][]int32) {
	total := 0
	for node := range s.Root() + 1 {
		total += len(s.Node(node).Edges)
	}
	d = new(dictionary)
	edgeWords = make([][]int32, s.Root()+1)
	room := make([]int32, total)
	ids := make(map[string]int32, total/4)
	for node := range s.Root() + 1 {
		edges := s.Node(node).Edges
		edgeWords[node] = room[:len(edges)]
		room = room[len(edges):]
		for i, e := range edges {
			id, ok := ids[e.Word]
			if !ok {
				id = int32(len(ids))
				ids[e.Word] = id
				d.size += len(e.Word) + 1
			}
			edgeWords[node][i] = id
		}
	}
	d.order = make([]word, len(ids))
	for node, words := range edgeWords {
		for i, id := range words {
			text := s.Node(pathset.NodeID(node)).Edges[i].Word
			d.order[id] = word{text: text, id: id, uses: d.order[id].uses + 1}
		}
	}
	d.codes = newTree(len(d.order) + 1).codes()
	d.sort()
	return d, edgeWords
}

// sort orders the words by their uses, and then each run of one code length by text.
func (d *dictionary) sort() {
	byText := func(a, b word) int { return strings.Compare(a.text, b.text) }
	slices.SortFunc(d.order, func(a, b word) int {
		if a.uses != b.uses {
			return cmp.Compare(a.uses, b.uses)
		}
		return byText(a, b)
	})
	for start, end := 0, 1; start < len(d.order); end++ {
		if end == len(d.order) || d.codes[end].width != d.codes[start].width {
			slices.SortFunc(d.order[start:end], byText)
			start = end
		}
	}
}

// text returns the dictionary before deflation.
func (d *dictionary) text() []byte {
	text := make([]byte, 0, d.size)
	for _, w := range d.order {
		text = append(append(text, w.text...), 0)
	}
	return text
}

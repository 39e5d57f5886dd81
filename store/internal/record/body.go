package record

import (
	"slices"

	"example.com/registry/pathset"
)

// A WordID is a position in the word pool, from 1.
type WordID int

// An Edge is a pathset.Edge in stored form.
type Edge struct {
	Word  WordID
	Child pathset.NodeID
}

// A Node is a new node, ready to store.
type Node struct {
	ID   pathset.NodeID
	Hash pathset.Hash
	Body []byte
}

// A Body is a node's end mark and edges, as literal edges and runs copied from
// the literal edges of other nodes. A copy never refers to a copy, so reading a
// node takes its own body and those of its bases, and no more.
//
// Children and bases have lower ids than the node itself, so no stored bytes
// can spell a cycle.
type Body struct {
	End      bool
	Literals []Edge
	Copies   []Copy
}

// A Copy stands for Count of Base's literals, from Start.
type Copy struct {
	After        int // the number of the body's own literals before it
	Base         pathset.NodeID
	Start, Count int
}

// An Origin is an edge and the place where it is literal.
type Origin struct {
	Edge
	Base  pathset.NodeID // zero if it is not stored yet
	Index int
}

// minRun is the shortest run that is smaller as a copy than as literals.
const minRun = 3

// NewBody returns a body with the given edges. It copies the runs that are
// literal elsewhere, unless that saves under half of the records: then it is all
// literal, and a fresh base for the nodes that follow.
func NewBody(end bool, edges []Origin) Body {
	b := Body{End: end}
	for rest := edges; len(rest) > 0; {
		first, n := rest[0], 1
		continues := func(e Origin) bool { return e.Base == first.Base && e.Index == first.Index+n }
		for first.Base != 0 && n < len(rest) && continues(rest[n]) {
			n++
		}
		if n >= minRun {
			b.Copies = append(b.Copies, Copy{len(b.Literals), first.Base, first.Index, n})
		} else {
			b.addLiterals(rest[:n])
		}
		rest = rest[n:]
	}
	if len(b.Copies) > 0 && 2*(len(b.Literals)+len(b.Copies)) > len(edges) {
		b = Body{End: end}
		b.addLiterals(edges)
	}
	return b
}

func (b *Body) addLiterals(edges []Origin) {
	b.Literals = slices.Grow(b.Literals, len(edges))
	for _, e := range edges {
		b.Literals = append(b.Literals, e.Edge)
	}
}

// A Run is the literals of a node from Start up to End.
type Run struct {
	Node       pathset.NodeID
	Start, End int
}

// Runs returns where the edges of b, which is the body of self, are literal. Literals returns
// how many a base has.
func (b Body) Runs(self pathset.NodeID, literals func(pathset.NodeID) int) ([]Run, error) {
	runs := make([]Run, 0, 2*len(b.Copies)+1)
	edges, done := len(b.Literals), 0
	ownUpTo := func(end int) {
		if done < end {
			runs, done = append(runs, Run{self, done, end}), end
		}
	}
	for _, c := range b.Copies {
		edges += c.Count
		if c.Start+c.Count > literals(c.Base) || edges > pathset.MaxPaths {
			return nil, Damaged("node %d copies edges that node %d does not have", self, c.Base)
		}
		ownUpTo(c.After)
		runs = append(runs, Run{c.Base, c.Start, c.Start + c.Count})
	}
	ownUpTo(len(b.Literals))
	return runs, nil
}

// Encode returns the stored form of b as the body of self. docs/reference/bundle.md
// specifies it.
func (b Body) Encode(self pathset.NodeID) []byte {
	out := make([]byte, 1, 1+4*len(b.Literals))
	if b.End {
		out[0] = 1
	}
	copies, word := b.Copies, WordID(0)
	for i := 0; ; i++ {
		for ; len(copies) > 0 && copies[0].After == i; copies = copies[1:] {
			out = AppendUints(out, int(self-copies[0].Base)<<1|1, copies[0].Start, copies[0].Count)
		}
		if i == len(b.Literals) {
			return out
		}
		e := b.Literals[i]
		out = AppendUints(out, zigzag(int(e.Word-word))<<1, int(spellChild(self, e.Child)))
		word = e.Word
	}
}

// spellChild returns a child's id or its distance back, whichever is smaller. The
// common children have low ids, and the others were stored just before.
func spellChild(self, child pathset.NodeID) pathset.NodeID { return min(child<<1, (self-child)<<1|1) }

// DecodeBody parses the stored body of self. It accepts only the spelling that
// Encode gives, so that no edit of the bytes can pass unnoticed.
func DecodeBody(self pathset.NodeID, data []byte) (Body, error) {
	c := NewCursor(data)
	mark := c.Uint()
	c.Require(mark == 1 || mark == 0 && c.More())
	b := Body{End: mark == 1, Literals: make([]Edge, 0, min(len(data)/2, 1024))}
	word := WordID(0)
	for c.More() {
		head := c.Uint()
		if head&1 == 1 {
			run := Copy{len(b.Literals), self - pathset.NodeID(head>>1), c.Uint(), c.Uint()}
			c.Require(0 < run.Base && run.Base < self && run.Count > 0)
			b.Copies = append(b.Copies, run)
		} else {
			word += WordID(unzigzag(head >> 1))
			spelt := pathset.NodeID(c.Uint())
			child := spelt >> 1
			if spelt&1 == 1 {
				child = self - child
			}
			c.Require(0 < word && word < 1<<40)
			c.Require(0 < child && child < self)
			c.Require(spelt == spellChild(self, child))
			b.Literals = append(b.Literals, Edge{word, child})
		}
		c.Require(len(b.Literals)+len(b.Copies) <= pathset.MaxPaths)
	}
	if !c.Finished() {
		return Body{}, Damaged("the body of node %d is malformed", self)
	}
	return b, nil
}

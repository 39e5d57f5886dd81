package codec

import "math/bits"

// A tree is the Huffman tree of n symbols that weigh 1 to n. Symbols are the
// nodes 0 to n-1; node n+i is the i-th merge, and the last node is the root.
type tree struct {
	symbols int
	merges  [][2]uint32 // the 0 and 1 branches
	weights []uint64    // of the merges
}

func newTree(n int) *tree {
	t := new(tree)
	t.reset(n)
	return t
}

// reset makes t the tree of n symbols. It merges the two lightest nodes until one
// is left. A tie goes to the older node. Symbols and merges each come in order of
// weight, so two queues do the work of a heap in linear time.
func (t *tree) reset(n int) {
	t.symbols, t.merges, t.weights = n, resized(t.merges, n-1), resized(t.weights, n-1)
	weights := t.weights
	clear(weights)
	symbol, merge := 0, 0
	for i := range t.merges {
		for branch := range 2 {
			noMergeWaits := merge == i
			if symbol < n && (noMergeWaits || uint64(symbol+1) <= weights[merge]) {
				t.merges[i][branch] = uint32(symbol)
				weights[i] += uint64(symbol + 1)
				symbol++
			} else {
				t.merges[i][branch] = uint32(n + merge)
				weights[i] += weights[merge]
				merge++
			}
		}
	}
}

func (t *tree) root() uint32 { return uint32(t.symbols + len(t.merges) - 1) }

// A code is the low width bits of value. The longest code of n symbols has
// about 2*log2(n) bits.
type code struct {
	value uint64
	width uint8
}

// codes returns the code of each symbol.
func (t *tree) codes() []code {
	all := make([]code, t.symbols+len(t.merges))
	for i := len(t.merges) - 1; i >= 0; i-- {
		c := all[t.symbols+i]
		for branch, node := range t.merges[i] {
			all[node] = code{c.value<<1 | uint64(branch), c.width + 1}
		}
	}
	return all[:t.symbols]
}

// maxTableBits keeps a decoding table within 8 MiB.
const maxTableBits = 20

// A table decodes the first width bits of a code in one step. That settles all
// but the rarest symbols, for which it gives the merge to go on from.
type table struct {
	tree
	width   uint8
	entries []tableEntry
}

type tableEntry struct {
	node  uint32
	width uint8
}

// reset makes t the table of n symbols.
func (t *table) reset(n int) {
	t.tree.reset(n)
	t.width = uint8(min(bits.Len(uint(n))+1, maxTableBits))
	t.entries = resized(t.entries, 1<<t.width)
	t.fill(t.entries, t.root(), 0)
}

func (t *table) fill(span []tableEntry, node uint32, depth uint8) {
	if int(node) < t.symbols || len(span) == 1 {
		for i := range span {
			span[i] = tableEntry{node, depth}
		}
		return
	}
	branches := t.merges[int(node)-t.symbols]
	t.fill(span[:len(span)/2], branches[0], depth+1)
	t.fill(span[len(span)/2:], branches[1], depth+1)
}

// read consumes one code and returns its symbol.
func (t *table) read(r *bitReader) uint32 {
	e := t.entries[r.peek()>>(64-t.width)]
	r.at += int(e.width)
	node := e.node
	for int(node) >= t.symbols {
		node = t.merges[int(node)-t.symbols][r.peek()>>63]
		r.at++
	}
	return node
}

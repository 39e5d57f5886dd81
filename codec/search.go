package codec

import (
	"math/rand/v2"
	"slices"

	"example.com/registry/internal/prefix"
)

// The search's work is fixed by the dictionary's size and never by the clock,
// so that its result is the same on every machine. A trial costs about as much
// as deflating the dictionary plus trialOverhead bytes.
const (
	searchBytes   = 64 << 20
	trialOverhead = 1 << 10
	trialsPerWord = 100
)

// search improves the order of the words by hill climbing: it makes a random
// move and keeps it unless the blob grows.
func (d *dictionary) search() {
	r := rand.NewPCG(1, 1) // only PCG's raw output is the same in every Go release
	pick := func(n int) int { return int(r.Uint64() % uint64(n)) }
	n := len(d.order)
	best, bestCost := slices.Clone(d.order), d.cost()
	for range min(searchBytes/(d.size+trialOverhead), trialsPerWord*n) {
		from := pick(n)
		to := d.neighbour(from, pick)
		if d.codes[from].width == d.codes[to].width {
			w := d.order[from]
			d.order = slices.Insert(slices.Delete(d.order, from, from+1), to, w)
		} else {
			d.order[from], d.order[to] = d.order[to], d.order[from]
		}
		if cost := d.cost(); cost <= bestCost {
			bestCost = cost
			copy(best, d.order)
		} else {
			copy(d.order, best)
		}
	}
}

// neighbour proposes a new position for the word at from: of a few random
// words that could trade codes with it cheaply, the one most like it.
func (d *dictionary) neighbour(from int, pick func(int) int) int {
	w, to, bestScore := d.order[from], from, -1
	for range 2 << pick(5) {
		at := pick(len(d.order))
		other := d.order[at]
		loss := int(w.uses-other.uses) * (int(d.codes[at].width) - int(d.codes[from].width))
		isCheap := at != from && loss <= 2
		if score := likeness(w.text, other.text); isCheap && score > bestScore {
			to, bestScore = at, score
		}
	}
	return min(to+pick(2), len(d.order)-1)
}

// likeness counts the bytes that a and b share at their starts and their ends.
func likeness(a, b string) int {
	n, tail := min(len(a), len(b)), 0
	for tail < n && a[len(a)-1-tail] == b[len(b)-1-tail] {
		tail++
	}
	return prefix.Len(a, b) + tail
}

// cost returns the bits that depend on the order: the deflated dictionary and
// the word codes on all edges.
func (d *dictionary) cost() int {
	_, size := deflate(d.text())
	for i, w := range d.order {
		size += int(w.uses) * int(d.codes[i].width)
	}
	return size
}

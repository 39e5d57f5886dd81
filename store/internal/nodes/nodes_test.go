package nodes

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A pool keeps nodes in memory, and counts the calls that would be round trips.
type pool struct {
	nodes   []record.Node
	ids     map[pathset.Hash][]pathset.NodeID
	words   []string
	wordIDs map[string]record.WordID
	calls   int
}

func newPool() *pool {
	return &pool{ids: map[pathset.Hash][]pathset.NodeID{}, wordIDs: map[string]record.WordID{}}
}

func (p *pool) NodeCount(context.Context) (int, error) {
	p.calls++
	return len(p.nodes), nil
}

func (p *pool) Locate(context.Context, []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	p.calls++
	return p.ids, nil
}

func (p *pool) Bodies(_ context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	p.calls += min(1, len(ids))
	for _, id := range ids {
		found(id, p.nodes[id-1].Body)
	}
	return nil
}

func (p *pool) Words(_ context.Context, ids []record.WordID, found func(record.WordID, string)) error {
	p.calls += min(1, len(ids))
	for _, id := range ids {
		found(id, p.words[id-1])
	}
	return nil
}

func (p *pool) Intern(_ context.Context, words []string) (ids []record.WordID, _ error) {
	p.calls++
	for _, word := range words {
		if p.wordIDs[word] == 0 {
			p.words = append(p.words, word)
			p.wordIDs[word] = record.WordID(len(p.words))
		}
		ids = append(ids, p.wordIDs[word])
	}
	return ids, nil
}

func (p *pool) AddNodes(_ context.Context, nodes []record.Node) error {
	p.calls++
	for _, n := range nodes {
		p.ids[n.Hash] = append(p.ids[n.Hash], n.ID)
	}
	p.nodes = append(p.nodes, nodes...)
	return nil
}

func (p *pool) write(t *testing.T, deltas ...*Delta) {
	t.Helper()
	if err := Write(t.Context(), p, deltas...); err != nil {
		t.Fatal(err)
	}
}

// has checks that a set reads back.
func (p *pool) has(t *testing.T, set *pathset.Set) {
	t.Helper()
	parts, err := NewGraph(p).Parts(t.Context(), []record.Version{{Root: set.Hash()}}, Route{})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := parts.Set(0); err != nil || got.Hash() != set.Hash() {
		t.Fatalf("the set does not read back: %v", err)
	}
}

func (p *pool) bytes() (total int) {
	for _, n := range p.nodes {
		total += len(n.Body) + len(n.Hash)
	}
	return total
}

func TestBatchesOfAnyLengthStoreEachNodeOnce(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 200, func(r *rand.Rand) {
		p, sets := newPool(), []*pathset.Set{new(pathset.Set)}
		distinct := map[pathset.Hash]bool{}
		for range 3 {
			var batch []*Delta
			for range 1 + r.IntN(8) {
				like := sets[r.IntN(len(sets))]
				paths := append(slices.Collect(like.All()), model.Path(r, 3))
				set := model.Set(t, append(model.Mutate(r, model.Sorted(paths)), model.Path(r, 3))...)
				batch, sets = append(batch, NewDelta(set, like)), append(sets, set)
				maps.Copy(distinct, record.NodeHashes(set))
			}
			p.calls = 0
			if p.write(t, batch...); p.calls > 6 {
				t.Errorf("%d sets took %d calls", len(batch), p.calls)
			}
		}
		for _, set := range sets[1:] {
			p.has(t, set)
		}
		if len(p.nodes) != len(distinct) {
			t.Errorf("%d nodes are stored, and %d are distinct", len(p.nodes), len(distinct))
		}
	})
}

// wide returns the set with a node /wide whose edges have the words, of which some lead on to /x.
func wide(t *testing.T, words []string, deeper map[string]bool) *pathset.Set {
	var b pathset.Builder
	end := b.Add(true, nil)
	inner := b.Add(true, []pathset.Edge{{Word: "x", Child: end}})
	edges := make([]pathset.Edge, len(words))
	for i, word := range words {
		edges[i] = pathset.Edge{Word: word, Child: end}
		if deeper[word] {
			edges[i].Child = inner
		}
	}
	set, err := b.Set(b.Add(false, []pathset.Edge{{Word: "wide", Child: b.Add(false, edges)}}))
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func numerals(n int) (words []string) {
	for i := range n {
		words = append(words, fmt.Sprintf("%08d", i))
	}
	return words
}

func TestSlowWideNodeEditsCostBytes(t *testing.T) {
	t.Parallel()
	const edits = 200
	p, r := newPool(), rand.New(rand.NewPCG(1, 1))
	words, deeper := numerals(100_000), map[string]bool{}
	set := wide(t, words, deeper)
	p.write(t, NewDelta(set, new(pathset.Set)))
	before := p.bytes()
	for i := range edits {
		at, _ := slices.BinarySearch(words, fmt.Sprintf("%08d", 500*i+r.IntN(500)))
		switch {
		case i%3 == 0:
			words = slices.Delete(words, at, at+1)
		case i%2 == 0:
			words = slices.Insert(words, at+1, words[at]+"x")
		default:
			deeper[words[at]] = true
		}
		next := wide(t, words, deeper)
		p.write(t, NewDelta(next, set))
		set = next
	}
	each := (p.bytes() - before) / edits
	if t.Logf("%d bytes an edit", each); each >= 2000 {
		t.Error("that is too many")
	}
	p.calls = 0
	if p.has(t, set); p.calls > 1+3*3 {
		t.Errorf("reading the last of them took %d reads", p.calls)
	}
}

func TestBodiesCopyFromSeveralBasesWithoutChains(t *testing.T) {
	p, set := newPool(), new(pathset.Set)
	for n := 20; n <= 40; n += 5 {
		next := wide(t, numerals(n), nil)
		p.write(t, NewDelta(next, set))
		set = next
	}
	id := p.ids[set.NodeHash(set.Node(set.Root()).Child("wide"))][0]
	c := newBodyCache(p)
	p.calls = 0
	if err := c.fetch(t.Context(), []pathset.NodeID{id}); err != nil {
		t.Fatal(err)
	}
	edges, err := c.edges(id)
	if bases := len(c.bodies[id].Copies); bases != 4 || p.calls != 2 || len(edges) != 40 || err != nil {
		t.Errorf("%d bases in %d reads: %v", bases, p.calls, err)
	}
}

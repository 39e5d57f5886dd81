package store

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
)

// colliding returns two paths whose sets' hashes share their first four bytes:
// all that SQL indexes, and all that a small bundle does.
var colliding = sync.OnceValues(func() (string, string) {
	seen := map[[4]byte]string{}
	for i := 0; ; i++ {
		path := fmt.Sprint("/", i)
		hash := must(pathset.New(path)).Hash()
		if other, ok := seen[[4]byte(hash[:])]; ok {
			return other, path
		}
		seen[[4]byte(hash[:])] = path
	}
})

func TestShortHashCollisions(t *testing.T) {
	t.Parallel()
	a, b := colliding()
	f, lists := newFixture(t), [][]string{{a}, {b}, {"/x" + a, "/y" + b}, {"/x" + b, "/y" + a}}
	var versions []Version
	for _, paths := range lists {
		versions = append(versions, f.put("s", paths...))
	}
	if n := testdb.Int(t, f.location, "SELECT count(*) - count(DISTINCT short_hash) FROM registry_nodes"); n != 1 {
		t.Fatalf("%d collisions in the index, want 1", n)
	}
	views := f.views()
	if found := must(views[1].src.Locate(ctx, []pathset.Hash{versions[0].Root})); len(found[versions[0].Root]) != 2 {
		t.Fatalf("the bundle's index offers %v, want two candidates", found)
	}
	for _, s := range views {
		for i, v := range versions {
			model.Equal(t, v.String(), must(s.loadNodes(ctx, v)), lists[i])
		}
		if problems := must(s.Verify(ctx)).Problems; len(problems) > 0 {
			t.Error(problems)
		}
	}
}

// A meter counts the calls that read nodes, which are round trips on a server.
type meter struct {
	source
	calls, bodies int
}

func (m *meter) Locate(ctx context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	m.calls += min(1, len(hashes))
	return m.source.Locate(ctx, hashes)
}

func (m *meter) Bodies(ctx context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	m.calls, m.bodies = m.calls+min(1, len(ids)), m.bodies+len(ids)
	return m.source.Bodies(ctx, ids, found)
}

func (m *meter) Words(ctx context.Context, ids []record.WordID, found func(record.WordID, string)) error {
	m.calls += min(1, len(ids))
	return m.source.Words(ctx, ids, found)
}

func TestReadsFollowDepthAndNotSize(t *testing.T) {
	t.Parallel()
	const levels = 9
	f, paths := newFixture(t), gen.CDN(60_000)
	v1 := f.put("s", paths...)
	v2 := f.put("s", slices.Delete(slices.Clone(paths), 30_000, 30_001)...)
	if stored := must(f.src.NodeCount(ctx)); stored > v1.Nodes+levels {
		t.Errorf("one path less took %d new nodes", stored-v1.Nodes)
	}
	for _, s := range f.views() {
		m := &meter{source: s.src}
		if must(reader{m}.loadNodes(ctx, v2)).Hash() != v2.Root || m.calls > 1+3*levels {
			t.Errorf("loading %d nodes took %d reads", v2.Nodes, m.calls)
		}
		m = &meter{source: s.src}
		d := must((&Store{reader: reader{m}}).Diff(ctx, v1, v2))
		if must(d.Nodes()).Added == 0 || len(must(d.Changes())) != 1 || must(d.Access()).Narrowed.Len() != 1 ||
			m.bodies == 0 || m.bodies > 4*levels {
			t.Errorf("a diff of one path read %d bodies", m.bodies)
		}
	}
}

func TestWideNodeEditsCostBytes(t *testing.T) {
	t.Parallel()
	const edits = 200
	f, r := newFixture(t), rand.New(rand.NewPCG(1, 1))
	set := model.Set(t, gen.Wide(100_000)...)
	must(f.Add(ctx, "s", set, Commit{}))
	const size = "SELECT sum(length(body) + length(hash)) FROM registry_nodes"
	before := testdb.Int(t, f.location, size)
	// Straight to the node writer: packing 200 blobs would only make this slow.
	succeed(t, f.db.Write(ctx, func(tx *sqldb.Tx) error {
		for i := range edits {
			at := 500*i + r.IntN(500)
			next := set.Minus(model.Set(t, fmt.Sprintf("/wide/%08d", at)))
			if i%3 > 0 { // a new edge, or a new child on an old one
				next = must(pathset.Union(set, model.Set(t, fmt.Sprintf("/wide/%08d%s", at, []string{"x", "/x"}[i%2]))))
			}
			succeed(t, writeNodes(ctx, tx, next, set))
			set = next
		}
		return nil
	}))
	each := (testdb.Int(t, f.location, size) - before) / edits
	if t.Logf("%d bytes an edit", each); each >= 2000 {
		t.Error("that is too many")
	}
	m := &meter{source: f.src}
	if must(reader{m}.loadNodes(ctx, Version{Root: set.Hash()})).Hash() != set.Hash() || m.calls > 1+3*3 {
		t.Errorf("reading the last of them took %d reads", m.calls)
	}
}

func TestBodiesCopyFromSeveralBasesWithoutChains(t *testing.T) {
	t.Parallel()
	f, paths := newFixture(t), gen.Wide(40)
	var v Version
	for n := 20; n <= 40; n += 5 {
		v = f.put("s", paths[:n]...)
	}
	g := newGraph(f.src)
	wide := must(g.read(ctx, must(g.roots(ctx, v))))[0].Child("wide")
	m := &meter{source: f.src}
	c := newBodyCache(m)
	succeed(t, c.fetch(ctx, []pathset.NodeID{wide}))
	if bases := len(c.bodies[wide].Copies); bases != 4 || m.calls != 2 || len(must(c.edges(wide))) != 40 {
		t.Errorf("%d bases in %d reads", bases, m.calls)
	}
}

package store

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"

	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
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
			model.Equal(t, v.String(), must(loadNodes(s.src, v)), lists[i])
		}
		if problems := must(s.Verify(ctx)).Problems; len(problems) > 0 {
			t.Error(problems)
		}
	}
}

// A meter counts the calls that read nodes, which are round trips on a server.
type meter struct {
	record.Source
	calls, bodies int
}

func (m *meter) Locate(ctx context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	m.calls += min(1, len(hashes))
	return m.Source.Locate(ctx, hashes)
}

func (m *meter) Bodies(ctx context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	m.calls, m.bodies = m.calls+min(1, len(ids)), m.bodies+len(ids)
	return m.Source.Bodies(ctx, ids, found)
}

func (m *meter) Words(ctx context.Context, ids []record.WordID, found func(record.WordID, string)) error {
	m.calls += min(1, len(ids))
	return m.Source.Words(ctx, ids, found)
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
		m := &meter{Source: s.src}
		if must(loadNodes(m, v2)).Hash() != v2.Root || m.calls > 1+3*levels {
			t.Errorf("loading %d nodes took %d reads", v2.Nodes, m.calls)
		}
		m = &meter{Source: s.src}
		d := must((&Store{src: m}).Diff(ctx, v1, v2))
		if must(d.Nodes()).Added == 0 || len(must(d.Changes())) != 1 || must(d.Access()).Narrowed.Len() != 1 ||
			m.bodies == 0 || m.bodies > 4*levels {
			t.Errorf("a diff of one path read %d bodies", m.bodies)
		}
	}
}

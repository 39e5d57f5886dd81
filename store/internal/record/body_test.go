package record

import (
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func TestEditedBodiesExpandToTheirEdges(t *testing.T) {
	model.Seeds(t, 200, func(r *rand.Rand) {
		bodies := map[pathset.NodeID]Body{}
		var edges []Origin
		for self := pathset.NodeID(100); self < 130; self++ {
			at := r.IntN(len(edges) + 1)
			edges = slices.Delete(edges, at, min(len(edges), at+r.IntN(3)))
			for range 1 + r.IntN(6) {
				edges = slices.Insert(edges, at, Origin{Edge: Edge{WordID(1 + r.IntN(500)), pathset.NodeID(1 + r.IntN(99))}})
			}
			end := r.IntN(2) == 0
			body, err := DecodeBody(self, NewBody(end, edges).Encode(self))
			if bodies[self] = body; err != nil {
				t.Fatal(err)
			}
			runs, err := body.Runs(self, func(base pathset.NodeID) int { return len(bodies[base].Literals) })
			var got []Origin
			for _, run := range runs {
				for i := run.Start; i < run.End; i++ {
					got = append(got, Origin{bodies[run.Node].Literals[i], run.Node, i})
				}
			}
			if err != nil || body.End != end ||
				!slices.EqualFunc(got, edges, func(a, b Origin) bool { return a.Edge == b.Edge }) {
				t.Fatalf("node %d expands to %v (%v), want %v", self, got, err, edges)
			}
			edges = got
		}
	})
}

func TestMalformedBodies(t *testing.T) {
	for what, data := range map[string][]byte{
		"no bytes":            {},
		"no paths":            {0},
		"an unknown mark":     {2},
		"half an edge":        {0, 4},
		"word zero":           {0, 0, 2},
		"itself as child":     {0, 4, 1},
		"a later child":       {0, 4, 20},
		"itself as base":      {0, 1, 0, 3},
		"a copy of nothing":   {0, 3, 0, 0},
		"an overlong integer": {0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01, 2},
	} {
		if _, err := DecodeBody(5, data); err == nil {
			t.Errorf("%s was accepted", what)
		}
	}
}

func FuzzDecodeBody(f *testing.F) {
	f.Add(Body{true, []Edge{{7, 1}, {3, 90}}, []Copy{{1, 50, 2, 5}}}.Encode(100))
	f.Fuzz(func(t *testing.T, data []byte) {
		body, err := DecodeBody(100, data)
		if err != nil {
			return
		}
		if again := body.Encode(100); !slices.Equal(again, data) {
			t.Fatalf("%x comes back as %x", data, again)
		}
		runs, _ := body.Runs(100, func(pathset.NodeID) int { return 10 })
		for _, run := range runs {
			if run.Node != 100 && (run.Node < 1 || run.Node > 100 || run.End > 10) {
				t.Fatalf("no base has the run %+v", run)
			}
		}
		for _, e := range body.Literals {
			if e.Child < 1 || e.Child >= 100 {
				t.Fatalf("the child %d could make a cycle", e.Child)
			}
		}
	})
}

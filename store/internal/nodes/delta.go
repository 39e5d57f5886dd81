package nodes

import (
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Delta is the nodes of a set that a similar one lacks. It keeps neither set
// alive, so thousands can wait to be written together.
//
// A node's model is the node of the similar set that the same prefix leads to. Say
// that set is /a/x /b/y, and /a/z is added. The new root's model is the old root,
// and their edges b lead to equal hashes. So that edge is kept, with its word id
// and its child's id, and nothing below it is looked at. The node after a is new
// too, and keeps the edge x of its own model.
type Delta struct {
	nodes []deltaNode // children first
	runs  int
}

type deltaNode struct {
	hash     pathset.Hash
	model    *modelNode // nil if it has none
	isInPool bool       // the similar set has it elsewhere, so only its id is needed
	end      bool
	runs     []run
}

// A modelNode is what a Delta keeps of a node's model.
type modelNode struct {
	hash  pathset.Hash
	edges int
}

// A run is some edges in a row that are as in the model, or else one other edge.
type run struct {
	word  string // unless the model has it
	at    int32  // where the model has it
	kept  int32  // how many edges are the model's, children and all
	child int32  // if none is: an index into the Delta's nodes
}

// NewDelta returns what it takes to store set once like is stored. Like may be empty.
func NewDelta(set, like *pathset.Set) *Delta {
	inLike := record.NodeHashes(like)
	models := findModels(set, like, inLike)
	d := new(Delta)
	places := make([]int32, set.Root()+1)
	for id := pathset.NodeID(1); id <= set.Root(); id++ {
		if models[id] == unmet {
			continue
		}
		n := deltaNode{hash: set.NodeHash(id), end: set.Node(id).End}
		n.isInPool = inLike[n.hash]
		if !n.isInPool {
			n.runs = runsOf(set, like, id, models[id], places)
		}
		if !n.isInPool && models[id] != 0 {
			n.model = &modelNode{like.NodeHash(models[id]), len(like.Node(models[id]).Edges)}
		}
		places[id] = int32(len(d.nodes))
		d.nodes = append(d.nodes, n)
		d.runs += len(n.runs)
	}
	return d
}

// Bytes estimates the memory that d takes.
func (d *Delta) Bytes() int { return 112*len(d.nodes) + 48*d.runs }

// unmet stands for the model of a node that is reached only through kept edges.
const unmet pathset.NodeID = -1

// findModels returns each node's model, or zero for none. It goes breadth first,
// so that the shortest prefix of a node decides.
func findModels(set, like *pathset.Set, inLike map[pathset.Hash]bool) []pathset.NodeID {
	models := slices.Repeat([]pathset.NodeID{unmet}, int(set.Root())+1)
	models[set.Root()] = like.Root()
	for queue := []pathset.NodeID{set.Root()}; len(queue) > 0; queue = queue[1:] {
		id := queue[0]
		if inLike[set.NodeHash(id)] {
			continue
		}
		set.Node(id).Zip(like.Node(models[id]), func(_ string, child, old pathset.NodeID) {
			if child != 0 && models[child] == unmet && !areEqual(set, like, child, old) {
				models[child] = old
				queue = append(queue, child)
			}
		})
	}
	return models
}

func areEqual(set, like *pathset.Set, node, old pathset.NodeID) bool {
	return old != 0 && like.NodeHash(old) == set.NodeHash(node)
}

// runsOf lines a node's edges up with those of its model. Places has the index of
// each of its other children.
func runsOf(set, like *pathset.Set, id, model pathset.NodeID, places []int32) (runs []run) {
	if model == 0 {
		runs = make([]run, 0, len(set.Node(id).Edges))
	}
	at := int32(0)
	set.Node(id).Zip(like.Node(model), func(word string, child, old pathset.NodeID) {
		last := len(runs) - 1
		switch {
		case child == 0:
		case old == 0:
			runs = append(runs, run{word: strings.Clone(word), child: places[child]}) // or it keeps its dictionary alive
		case !areEqual(set, like, child, old):
			runs = append(runs, run{at: at, child: places[child]})
		case last >= 0 && runs[last].kept > 0 && runs[last].at+runs[last].kept == at:
			runs[last].kept++
		default:
			runs = append(runs, run{at: at, kept: 1})
		}
		if old != 0 {
			at++
		}
	})
	return runs
}

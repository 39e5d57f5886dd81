package traffic

import (
	"maps"
	"slices"
	"strings"

	"example.com/registry/pathset"
)

// Used returns every path of the tally's sets that allows some request, in either reading of the
// request. The status of the answer does not matter. The listing rule makes no path used, since it
// opens a file above the path.
func (t *Tally) Used() (*pathset.Set, error) { return t.walk(usedWalk{}) }

// Requested returns the paths that match some request in full, and not only its start.
func (t *Tally) Requested() (*pathset.Set, error) { return t.walk(usedWalk{isExact: true}) }

func (t *Tally) walk(w usedWalk) (*pathset.Set, error) {
	w.paths, w.used = t.paths, map[string]bool{}
	for _, c := range t.Classes {
		request := c.Request()
		if !c.IsOutside {
			w.follow(t.paths.Root(), t.rules.Asked(request.Path))
		}
		if request.Served != "" {
			w.follow(t.paths.Root(), request.Served)
		}
	}
	return pathset.New(slices.Collect(maps.Keys(w.used))...)
}

// A usedWalk follows a request along every edge that matches, and not only the first.
type usedWalk struct {
	paths   *pathset.Set
	isExact bool // a path must match a whole request
	used    map[string]bool
	trail   []byte // the path that leads to the present node
}

func (w *usedWalk) follow(id pathset.NodeID, rest string) {
	node := w.paths.Node(id)
	word, _, _ := strings.Cut(strings.TrimPrefix(rest, "/"), "/")
	if node.End && (!w.isExact || word == "") {
		w.used[string(w.trail)] = true
	}
	if word == "" {
		return
	}
	rest = rest[len("/")+len(word):]
	if child := node.Child(word); child != 0 && !strings.HasPrefix(word, "$") {
		w.descend(pathset.Edge{Word: word, Child: child}, rest)
	}
	for _, e := range node.Wildcards() {
		w.descend(e, rest)
	}
}

func (w *usedWalk) descend(e pathset.Edge, rest string) {
	length := len(w.trail)
	w.trail = append(w.trail, '/')
	w.trail = append(w.trail, e.Word...)
	w.follow(e.Child, rest)
	w.trail = w.trail[:length]
}

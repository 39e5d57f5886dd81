package view

import (
	"context"
	"errors"

	"example.com/registry/codec"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

// A Content is a version's blob and its paths. Getting the paths reads nothing more.
type Content struct {
	Blob  []byte
	Paths func() (*pathset.Set, error)
}

// Content reads a version. Its paths come from its blob if that leaves nothing out:
// one read, and several times faster than gathering the nodes. The zero Version,
// which is the parent of every first one, has no paths.
func (v *View) Content(ctx context.Context, version record.Version) (Content, error) {
	if version.Number == 0 {
		return Content{Paths: func() (*pathset.Set, error) { return new(pathset.Set), nil }}, nil
	}
	blob, err := v.Blob(ctx, version)
	if err != nil {
		return Content{}, err
	}
	var set *pathset.Set
	if version.Nested > 0 {
		if set, err = v.nestedPaths(ctx, version); err != nil {
			return Content{}, err
		}
	}
	return Content{blob, func() (_ *pathset.Set, err error) {
		if set == nil {
			if set, err = Unpack(version, blob); err != nil {
				return nil, err
			}
		}
		if set.Hash() != version.Root {
			return nil, record.Damaged("the paths of %s do not match its root hash", version)
		}
		return set, nil
	}}, nil
}

// Load returns the paths of a version, after checking their hash.
func (v *View) Load(ctx context.Context, version record.Version) (*pathset.Set, error) {
	c, err := v.Content(ctx, version)
	if err != nil {
		return nil, err
	}
	return c.Paths()
}

// Unpack returns the set that the blob of a version holds.
func Unpack(version record.Version, blob []byte) (*pathset.Set, error) {
	set, err := codec.Decode(blob)
	if err != nil {
		return nil, record.Damaged("%s: %v", version, err)
	}
	return set, nil
}

// The bounds on reading the versions whose blobs leave paths out, in nodes.
const (
	nestedPerBatch = 200_000
	graphKept      = 500_000
)

// A nestedCache holds the paths that only nodes can give.
type nestedCache struct {
	unsaved map[pathset.Hash]*pathset.Set // by root
	graph   *nodes.Graph
	parts   *nodes.Parts
	places  map[pathset.Hash]int // in parts, by root
}

// nestedPaths gathers a version's nodes, with those of the nested versions that are to come next.
func (v *View) nestedPaths(ctx context.Context, version record.Version) (*pathset.Set, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	c := &v.nested
	if set := c.unsaved[version.Root]; set != nil {
		return set, nil
	}
	if place, isRead := c.places[version.Root]; isRead {
		if set, err := c.parts.Set(place); err == nil {
			return set, nil
		}
	}
	batch, size := []record.Version{version}, version.Nodes
	for _, next := range v.blobs.announcedNear(version) {
		if size > nestedPerBatch {
			break
		}
		if next.Nested > 0 && c.unsaved[next.Root] == nil {
			batch = append(batch, *next)
			size += next.Nodes
		}
	}
	set, err := c.gather(ctx, v.src, batch)
	if errors.Is(err, record.ErrDamaged) && len(batch) > 1 { // perhaps in another version
		return c.gather(ctx, v.src, batch[:1])
	}
	return set, err
}

// gather loads a batch, and returns the paths of its first version.
func (c *nestedCache) gather(ctx context.Context, src record.Source, batch []record.Version) (*pathset.Set, error) {
	if c.graph == nil || c.graph.Len() > graphKept {
		c.graph = nodes.NewGraph(src)
	}
	parts, err := c.graph.Parts(ctx, batch, nodes.Route{})
	if err != nil {
		return nil, err
	}
	c.parts, c.places = parts, map[pathset.Hash]int{}
	for i, version := range batch {
		c.places[version.Root] = i
	}
	return parts.Set(0)
}

// Nodes returns the pool of nodes, which any goroutine may read beside the view's other users.
func (v *View) Nodes() record.WordSource { return nodeSource{v} }

type nodeSource struct{ v *View }

func (s nodeSource) NodeCount(ctx context.Context) (int, error) {
	s.v.mutex.Lock()
	defer s.v.mutex.Unlock()
	return s.v.src.NodeCount(ctx)
}

func (s nodeSource) Locate(ctx context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	s.v.mutex.Lock()
	defer s.v.mutex.Unlock()
	return s.v.src.Locate(ctx, hashes)
}

func (s nodeSource) Bodies(ctx context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	s.v.mutex.Lock()
	defer s.v.mutex.Unlock()
	return s.v.src.Bodies(ctx, ids, found)
}

func (s nodeSource) Words(ctx context.Context, ids []record.WordID, found func(record.WordID, string)) error {
	s.v.mutex.Lock()
	defer s.v.mutex.Unlock()
	return s.v.src.Words(ctx, ids, found)
}

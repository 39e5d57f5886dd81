package record

import (
	"context"

	"example.com/registry/pathset"
)

// Empty returns a Source that has nothing.
func Empty() Source { return empty{} }

type empty struct{}

func (empty) Sets(context.Context, []string) ([]Set, Moment, error)              { return nil, Moment{}, nil }
func (empty) Versions(context.Context, []Span, func(Version)) error              { return nil }
func (empty) Marks(context.Context, []Set, func(string, Mark)) error             { return nil }
func (empty) Blobs(context.Context, []Version, func(pathset.Hash, []byte)) error { return nil }
func (empty) Builds(context.Context, []Version, func(Key, Build)) error          { return nil }
func (empty) Operations(context.Context, int, int) ([]Operation, error)          { return nil, nil }
func (empty) NodeCount(context.Context) (int, error)                             { return 0, nil }
func (empty) Words(context.Context, []WordID, func(WordID, string)) error        { return nil }

func (empty) Bodies(context.Context, []pathset.NodeID, func(pathset.NodeID, []byte)) error {
	return nil
}

func (empty) Locate(context.Context, []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	return nil, nil
}

package record

import (
	"context"

	"example.com/registry/pathset"
)

// A Source holds records: a database, a transaction on one, or a bundle. Each
// method takes a batch, and its round trips do not grow with the batch's length.
// What is missing is left out.
type Source interface {
	WordSource
	// Sets returns the named sets, or for nil all, in name order and of one moment.
	Sets(ctx context.Context, names []string) ([]Set, Moment, error)
	Versions(ctx context.Context, spans []Span, found func(Version)) error
	// Marks gives each set's marks up to its count. Those of one tag come oldest
	// first, and in a source that keeps operations all of them do.
	Marks(ctx context.Context, sets []Set, found func(set string, m Mark)) error
	Blobs(ctx context.Context, versions []Version, found func(digest pathset.Hash, blob []byte)) error
	Builds(ctx context.Context, versions []Version, found func(Key, Build)) error
	// Operations returns those numbered first to last, oldest first. One whose own
	// row is missing has only its number and its steps.
	Operations(ctx context.Context, first, last int) ([]Operation, error)
	// OperationOfStep counts some steps back through the operations from last down to first. It returns the
	// operation that it comes to, or zero if they have too few steps.
	OperationOfStep(ctx context.Context, first, last, steps int) (int, error)
	// TakedownSteps returns, by their operations up to the last, the steps in which an update has added marks.
	TakedownSteps(ctx context.Context, last int) (map[int][]Step, error)
}

// A NodeSource holds the bodies of nodes.
type NodeSource interface {
	NodeCount(ctx context.Context) (int, error)
	// Locate returns, for each hash, nodes among which is the one with that hash.
	Locate(ctx context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error)
	Bodies(ctx context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error
}

// A WordSource holds nodes and their words.
type WordSource interface {
	NodeSource
	Words(ctx context.Context, ids []WordID, found func(WordID, string)) error
}

// A Span is the versions of a set from First to Last.
type Span struct {
	Set         string
	First, Last int
}

// A NewVersion is a version to store, whose nodes are stored already.
type NewVersion struct {
	Version
	Blob  []byte
	Build Build
}

// A NewMark is a mark to store as a set's Number-th.
type NewMark struct {
	Mark
	Set    string
	Number int
}

// Empty returns a Source that has nothing.
func Empty() Source { return emptySource{} }

type emptySource struct{}

func (emptySource) Sets(context.Context, []string) ([]Set, Moment, error)              { return nil, Moment{}, nil }
func (emptySource) Versions(context.Context, []Span, func(Version)) error              { return nil }
func (emptySource) Marks(context.Context, []Set, func(string, Mark)) error             { return nil }
func (emptySource) Blobs(context.Context, []Version, func(pathset.Hash, []byte)) error { return nil }
func (emptySource) Builds(context.Context, []Version, func(Key, Build)) error          { return nil }
func (emptySource) Operations(context.Context, int, int) ([]Operation, error)          { return nil, nil }
func (emptySource) OperationOfStep(context.Context, int, int, int) (int, error)        { return 0, nil }
func (emptySource) TakedownSteps(context.Context, int) (map[int][]Step, error)         { return nil, nil }
func (emptySource) NodeCount(context.Context) (int, error)                             { return 0, nil }
func (emptySource) Words(context.Context, []WordID, func(WordID, string)) error        { return nil }

func (emptySource) Bodies(context.Context, []pathset.NodeID, func(pathset.NodeID, []byte)) error {
	return nil
}

func (emptySource) Locate(context.Context, []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	return nil, nil
}

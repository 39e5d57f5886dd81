package operand

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Inputs are what a write takes its paths from. The files have been read. The
// versions are looked up within the write, or another writer's change could be lost.
type Inputs struct {
	files   []*pathset.Set
	refs    []string
	options input.Options
}

// Inputs resolves the REFs of a write.
func (r *Resolver) Inputs(ctx context.Context, refs []string) (*Inputs, error) {
	inputs := &Inputs{options: r.Input}
	for _, word := range refs {
		o, err := r.resolve(ctx, word, "")
		if err != nil {
			return nil, err
		}
		if o.Stored() {
			inputs.refs = append(inputs.refs, o.Ref)
			continue
		}
		if err := source.CheckNewWords(o.Content.Set); err != nil {
			return nil, fmt.Errorf("%s: %w", word, err)
		}
		inputs.files = append(inputs.files, o.Content.Set)
	}
	return inputs, nil
}

// Union returns the paths of all the inputs.
func (in *Inputs) Union(ctx context.Context, tx *store.Tx) (*pathset.Set, error) {
	sets := slices.Clone(in.files)
	for _, word := range in.refs {
		v, err := tx.Resolve(ctx, word)
		if err != nil {
			return nil, err
		}
		paths, err := tx.Load(ctx, v)
		if err != nil {
			return nil, err
		}
		if paths, err = in.options.Reroot(paths); err != nil {
			return nil, fmt.Errorf("%s: %w", word, err)
		}
		sets = append(sets, paths)
	}
	return pathset.Union(sets...)
}

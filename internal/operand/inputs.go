package operand

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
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
	bare    []store.Version // of the refs that are only a set's name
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
			if word == o.Version.Set {
				inputs.bare = append(inputs.bare, o.Version)
			}
			continue
		}
		if err := o.Content.RefusePlaceholders(); err != nil {
			return nil, err
		}
		if err := source.CheckNewWords(o.Content.Set); err != nil {
			return nil, fmt.Errorf("%s: %w", word, err)
		}
		inputs.files = append(inputs.files, o.Content.Set)
	}
	return inputs, nil
}

// RefuseBareNames refuses an input that is only a set's name. Among other arguments, such a name was
// more likely meant as a second set to edit or to guard than as paths for the target.
func (in *Inputs) RefuseBareNames(target string) error {
	if in.bare == nil {
		return nil
	}
	v := in.bare[0]
	return hint.Add(fmt.Errorf("the set %s stands as an input, so its paths would replace those of %s", v.Set, target),
		"update and --in each take one name, or one selection such as 'sku-*'; "+
			"to copy the paths, write %s, or %s~0 for whichever version is the latest", v, v.Set)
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

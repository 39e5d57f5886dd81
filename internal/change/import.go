package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// Import updates the sets that a source defines, and names the stored sets that the source lacks. Prune
// selects which of the absent sets to retire. An empty prune retires none.
func (w Write) Import(ctx context.Context, source input.Catalog, prune string) (Outcome, error) {
	for _, d := range source.Definitions {
		if err := checkDefinition(d); err != nil {
			return Outcome{}, fmt.Errorf("%s: %w", d.File, err)
		}
	}
	pruned, err := ref.Parse(prune)
	if err := cmp.Or(err, pruned.CheckLatest("--prune")); err != nil {
		return Outcome{}, err
	}
	w.Commit.Source = store.Source{
		Location: strings.ToValidUTF8(source.Name, "\ufffd"), Consumer: source.Consumer, Created: source.Created,
	}
	if err := w.checkAsWritten(ctx, source); err != nil {
		return Outcome{}, err
	}
	return w.run(ctx, func(r *run) error {
		f := refresh{run: r, source: source, prune: pruned}
		if err := f.prepare(ctx); err != nil {
			return err
		}
		r.imports = &source
		r.afterwards = func() error { return f.checkAsExported(ctx) }
		return w.define(ctx, r, slices.DeleteFunc(slices.Clone(source.Definitions), input.Definition.IsEmpty))
	})
}

func (w Write) define(ctx context.Context, r *run, definitions []input.Definition) error {
	var composed []string
	for _, d := range definitions {
		r.markNamed(d.Name)
		if d.Paths == nil {
			composed = append(composed, d.Name)
		}
	}
	if err := r.readMembers(ctx, definitions); err != nil {
		return err
	}
	for _, d := range definitions {
		if d.Paths == nil {
			continue
		}
		if err := w.checkImportedStars(ctx, r.tx, d); err != nil {
			return fmt.Errorf("%s: %w", d.File, err)
		}
		if err := r.keepResult(r.tx.Put(ctx, d.Name, d.Paths, w.message(d))); err != nil {
			return fmt.Errorf("%s: %w", d.File, err)
		}
	}
	for _, d := range definitions { // second, so that their selections see the plain sets
		if d.Paths != nil {
			continue
		}
		if err := r.compose(ctx, d, w.message(d), composed); err != nil {
			return err
		}
	}
	return nil
}

func checkDefinition(d input.Definition) error {
	if err := store.CheckName(d.Name); err != nil || d.Paths == nil {
		return err
	}
	return source.CheckNewWords(d.Paths)
}

// message returns a set's display name, and what the user has to say.
func (w Write) message(d input.Definition) string {
	if d.Title == "" || w.Commit.Message == "" {
		return d.Title + w.Commit.Message
	}
	return d.Title + ": " + w.Commit.Message
}

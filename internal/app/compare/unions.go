package compare

import (
	"context"
	"path/filepath"

	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/app/operand"
	"example.com/registry/pathset"
)

// unions resolves the two sides of a diff, each as one set. If that hides how the sets of a catalog differ,
// it is an omission. Both sides often have it, and it is noted once.
func (r Request) unions(ctx context.Context) (before, after operand.Operand, err error) {
	if tolerate := r.Input.Tolerate; tolerate != nil {
		defer func() { r.Input.Tolerate = tolerate }()
		isNoted := false
		r.Input.Tolerate = func(o source.Omission) {
			if !o.IsStructure || !isNoted {
				tolerate(o)
			}
			isNoted = isNoted || o.IsStructure
		}
	}
	if before, after, err = r.Sides(ctx, r.Words); err != nil {
		return before, after, err
	}
	omission := source.Omission{Place: before.File + " and " + after.File, IsStructure: true}
	hasSeveral := max(len(before.Content.Holders), len(after.Content.Holders)) > 1
	switch {
	case before.Content.IsManifest && after.Content.IsManifest && hasSeveral:
		omission.Fact = "each manifest is taken as the union of its certificates, " +
			"which hides what one subscription gains from another"
		omission.Advice = "--in 'sku-*' compares them one by one, and --in '*' the products too"
	case hidesMoves(before.Content, after.Content) || hidesMoves(after.Content, before.Content):
		omission.Fact = "each directory is taken as the union of its files, which hides what one list gains from another"
		omission.Advice = "--in '*' compares them one by one"
	default:
		return before, after, nil
	}
	return before, after, r.Input.Report(omission)
}

// hidesMoves reports whether a list that both directories have gains a path that the first has in another file.
func hidesMoves(first, second input.Content) bool {
	lists := map[string]*pathset.Set{}
	for _, h := range first.Holders {
		if filepath.Ext(h.File) == ".txt" {
			lists[filepath.Base(h.File)] = h.Set
		}
	}
	for _, h := range second.Holders {
		list := lists[filepath.Base(h.File)]
		if list == nil || len(first.Holders) == 1 {
			continue
		}
		if gained := h.Set.Minus(list); gained.Minus(first.Set).Len() < gained.Len() {
			return true
		}
	}
	return false
}

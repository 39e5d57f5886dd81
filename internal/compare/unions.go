package compare

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/operand"
	"example.com/registry/pathset"
)

// unions resolves the two sides of a diff, each as one set. It fails if that would hide how their access differs.
func (r Request) unions(ctx context.Context) (before, after operand.Operand, err error) {
	if before, after, err = r.Sides(ctx, r.Words); err != nil {
		return before, after, err
	}
	err = cmp.Or(before.Content.RefusePlaceholders(), after.Content.RefusePlaceholders(), checkUnions(before, after))
	return before, after, err
}

// checkUnions refuses to take two catalogs as one set each, where that hides what one of their sets gains.
func checkUnions(before, after operand.Operand) error {
	omission := source.Omission{Place: before.File + " and " + after.File}
	hasSeveral := max(len(before.Content.Holders), len(after.Content.Holders)) > 1
	switch {
	case before.Content.IsManifest && after.Content.IsManifest && hasSeveral:
		omission.Fact = "each manifest is taken as the union of its certificates, " +
			"which hides what one subscription gains from another"
		omission.Advice = "--in 'sku-*' compares them one by one, and --in '*' the products too"
	case hidesMoves(before.Content, after.Content) || hidesMoves(after.Content, before.Content):
		omission.Fact = "each directory is taken as the union of its files, which hides what one file gains from another"
		omission.Advice = "--in '*' compares them one by one"
	default:
		return nil
	}
	return omission.Refusal()
}

// hidesMoves reports whether a file of the second directory grants something that its namesake in
// the first does not, although the first directory as a whole grants it. Certificates and the parts
// of a split set are left aside, since their names say nothing about a set.
func hidesMoves(first, second input.Content) bool {
	if min(len(first.Holders), len(second.Holders)) == 0 || max(len(first.Holders), len(second.Holders)) == 1 {
		return false
	}
	namesakes := map[string]*pathset.Set{}
	for _, h := range first.Holders {
		namesakes[setNameOf(h)] = h.Set
	}
	hasNamesake := func(h source.Holder) bool { return setNameOf(h) != "" && namesakes[setNameOf(h)] != nil }
	if !slices.ContainsFunc(second.Holders, hasNamesake) {
		return false
	}
	for _, h := range second.Holders {
		if setNameOf(h) == "" {
			continue
		}
		own, errOwn := diff.Sets(cmp.Or(namesakes[setNameOf(h)], new(pathset.Set)), h.Set).Access()
		if errOwn != nil {
			return true
		}
		beyond, errBeyond := diff.Sets(first.Set, own.Widened).Access()
		if errBeyond != nil || beyond.Widened.Len() < own.Widened.Len() {
			return true
		}
	}
	return false
}

// setNameOf returns the set that import would make of a file, or "" for a certificate or a part.
func setNameOf(h source.Holder) string {
	base := filepath.Base(h.File)
	if h.Certificate != nil || strings.Contains(base, ".part-") {
		return ""
	}
	return strings.TrimSuffix(base, filepath.Ext(base))
}

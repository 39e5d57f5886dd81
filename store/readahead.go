package store

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
)

// readAhead reads in a few batches what rebuilding the sets will need: their own
// state, and the versions of their members as they were and as they are.
func (b *rebuilder) readAhead(ctx context.Context, due []string) error {
	if len(due) == 0 {
		return nil
	}
	if err := b.ReadAhead(ctx, due); err != nil {
		return err
	}
	var own []Version
	current := map[recipe.Member]bool{}
	recorded := map[record.Key]bool{}
	for _, name := range due {
		own = append(own, b.sets[name].head, b.earlier[name])
		if err := b.collectMembers(ctx, name, current, recorded); err != nil {
			return err
		}
	}
	keys, err := b.keysOf(ctx, slices.Collect(maps.Keys(current)))
	if err != nil {
		return err
	}
	members, err := b.view.Versions(ctx, slices.AppendSeq(keys, maps.Keys(recorded))...)
	b.view.ReadAhead(append(members, records(own)...)...)
	return err
}

// collectMembers adds the members that a set is to have, and those that it was built from.
func (b *rebuilder) collectMembers(
	ctx context.Context, name string, current map[recipe.Member]bool, recorded map[record.Key]bool,
) error {
	r, err := recipe.Parse(b.recipes[name])
	if err != nil {
		return err
	}
	for _, m := range r.Members {
		current[m] = true
	}
	build, err := b.view.Build(ctx, record.Version(cmp.Or(b.declared[name].exact, b.sets[name].head)))
	if build.Recipe == b.recipes[name] && len(build.Members) == len(r.Members) {
		for _, key := range r.Keys(build) {
			recorded[key] = true
		}
	}
	return err
}

// keysOf returns the versions that members name now. It leaves out those that name none.
func (b *rebuilder) keysOf(ctx context.Context, members []recipe.Member) (keys []record.Key, _ error) {
	sets := make([]string, len(members))
	for i, m := range members {
		sets[i] = m.Set()
	}
	states, err := b.states(ctx, sets...)
	for i, s := range states {
		if number := members[i].Number(s.row, s.marks); 0 < number && number <= s.row.Head {
			keys = append(keys, record.Key{Set: s.row.Name, Number: number})
		}
	}
	return keys, err
}

package view

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/store/internal/record"
)

// Lineage reads the takedowns of all sets, once. The result is shared, and so read-only.
func (v *View) Lineage(ctx context.Context) (*record.Lineage, error) {
	moment, err := v.Moment(ctx)
	if err != nil || moment.Log != record.LogKept {
		return new(record.Lineage), err
	}
	v.mutex.Lock()
	lineage := v.lineage
	var steps map[int][]record.Step
	if lineage == nil {
		steps, err = v.src.TakedownSteps(ctx, moment.Op)
	}
	v.mutex.Unlock()
	if lineage != nil || err != nil {
		return lineage, err
	}

	if lineage, err = v.lineageOf(ctx, steps); err != nil {
		return nil, err
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.lineage = lineage
	return lineage, nil
}

func (v *View) lineageOf(ctx context.Context, steps map[int][]record.Step) (*record.Lineage, error) {
	var names []string
	for _, step := range slices.Concat(slices.Collect(maps.Values(steps))...) {
		names = append(names, step.Set)
	}
	sets, err := v.LookUp(ctx, slices.Compact(slices.Sorted(slices.Values(names)))...)
	if err != nil {
		return nil, err
	}
	marks, err := v.MarksBySet(ctx, sets...)
	if err != nil {
		return nil, err
	}
	lineage := new(record.Lineage)
	for _, op := range slices.Sorted(maps.Keys(steps)) {
		for _, step := range steps[op] {
			// A row that was read before the takedown does not count its marks.
			if step.Before.Marks >= 0 && step.After.Marks <= len(marks[step.Set]) {
				lineage.Add(op, step, marks[step.Set])
			}
		}
	}
	return lineage, nil
}

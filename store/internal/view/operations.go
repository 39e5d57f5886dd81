package view

import (
	"context"
	"errors"

	"example.com/registry/internal/hint"
	"example.com/registry/store/internal/record"
)

// ErrNoOperations reports that operations were asked of a bundle.
var ErrNoOperations = hint.For(
	errors.New("a bundle has no operations, since they stay with the registry that made them"), hint.BeforeOperations, "")

// CheckOperation reports why a number is neither zero nor that of an operation.
func (v *View) CheckOperation(ctx context.Context, number int) error {
	moment, err := v.Moment(ctx)
	switch {
	case err != nil:
		return err
	case moment.Log == record.LogAbsent:
		return ErrNoOperations
	case 0 <= number && number <= moment.Op:
		return nil
	case moment.Op == 0:
		err := record.NotFound("there is no op:%d: all history here is from before operations were kept", number)
		return hint.For(err, hint.BeforeOperations, "")
	}
	return hint.For(record.NotFound("there is no op:%d: the latest is op:%d", number, moment.Op), hint.NoOperation, "")
}

// Operations returns the operations from first to last, which must exist. Number zero
// is left out unless there was something before the first.
func (v *View) Operations(ctx context.Context, first, last int) ([]record.Operation, error) {
	moment, err := v.Moment(ctx)
	switch {
	case err != nil:
		return nil, err
	case moment.Log == record.LogAbsent:
		return nil, ErrNoOperations
	case first > last:
		return nil, nil
	case moment.Log == record.LogPending:
		return v.operationZero(ctx)
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	operations, err := v.src.Operations(ctx, first, last)
	if err != nil {
		return nil, err
	}
	next := max(first, 1)
	for _, o := range operations {
		if o.Number == next && o.Command != "" {
			next++
		}
	}
	if next <= last {
		return nil, record.Damaged("op:%d is missing", next)
	}
	return operations, nil
}

// operationZero returns what a migration would record for all that an older registry holds.
func (v *View) operationZero(ctx context.Context) ([]record.Operation, error) {
	sets, err := v.Sets(ctx)
	var zero record.Operation
	for _, set := range sets {
		if counts := v.CountsBeforeWrite(set.Name); counts.Versions > 0 {
			zero.Steps = append(zero.Steps, record.Step{Set: set.Name, After: counts})
		}
	}
	if zero.Steps == nil {
		return nil, err
	}
	return []record.Operation{zero}, err
}

// CountsAfter returns how far a set's history went right after an operation. Its
// cost follows what has happened since.
func (v *View) CountsAfter(ctx context.Context, op int, name string) (record.Counts, error) {
	if err := v.CheckOperation(ctx, op); err != nil {
		return record.Counts{}, err
	}
	v.mutex.Lock()
	changed, latest := v.countsAfter[op], v.moment.Op
	v.mutex.Unlock()
	if changed == nil {
		changed = map[string]record.Counts{}
		for o, err := range v.OperationsBackward(ctx, op+1, latest) {
			if err != nil {
				return record.Counts{}, err
			}
			for _, step := range o.Steps {
				changed[step.Set] = step.Before
			}
		}
		v.mutex.Lock()
		v.countsAfter[op] = changed
		v.mutex.Unlock()
	}
	if counts, isChanged := changed[name]; isChanged {
		return counts, nil
	}
	return v.CountsBeforeWrite(name), nil
}

package sqldb

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"example.com/registry/store/internal/record"
)

const (
	operationColumns = "number, id, command, source, consumer, created, author, recorded, message, undoes"
	stepColumns      = "op, set_name, head_before, head_after, marks_before, marks_after, edited"
)

// Operations returns the operations numbered first to last, oldest first.
func (r reader) Operations(ctx context.Context, first, last int) ([]record.Operation, error) {
	byNumber := map[int]record.Operation{}
	var o record.Operation
	var created int64
	columns := []any{
		&o.Number, (*hashColumn)(&o.ID), &o.Command, &o.Source, &o.Consumer, &created,
		&o.Author, (*timeColumn)(&o.Recorded), &o.Message, &o.Undoes,
	}
	query := "SELECT " + operationColumns + " FROM registry_operations WHERE number BETWEEN $1 AND $2"
	err := r.each(ctx, query, []any{first, last}, columns, func() {
		o.Created = time.Time{}
		if created != 0 {
			o.Created = record.Time(created)
		}
		byNumber[o.Number] = o
	})
	if err != nil {
		return nil, err
	}
	steps, err := r.Steps(ctx, first, last)
	for number, some := range steps {
		o := byNumber[number]
		o.Number, o.Steps = number, some
		byNumber[number] = o
	}
	inOrder := func(a, b record.Operation) int { return cmp.Compare(a.Number, b.Number) }
	return slices.SortedFunc(maps.Values(byNumber), inOrder), err
}

// Steps returns the steps of the operations first to last, in name order.
func (r reader) Steps(ctx context.Context, first, last int) (map[int][]record.Step, error) {
	return r.stepsWhere(ctx, "op BETWEEN $1 AND $2", first, last)
}

// TakedownSteps returns, by their operations up to the last, the steps in which an update has added marks.
func (r reader) TakedownSteps(ctx context.Context, last int) (map[int][]record.Step, error) {
	const updates = "SELECT number FROM registry_operations WHERE command = 'update' AND number <= $1"
	return r.stepsWhere(ctx, "op IN ("+updates+") AND marks_after > marks_before", last)
}

func (r reader) stepsWhere(ctx context.Context, condition string, args ...any) (map[int][]record.Step, error) {
	steps := map[int][]record.Step{}
	var op int
	var s record.Step
	columns := []any{&op, &s.Set, &s.Before.Versions, &s.After.Versions, &s.Before.Marks, &s.After.Marks, &s.Edited}
	query := "SELECT " + stepColumns + " FROM registry_steps WHERE " + condition
	err := r.each(ctx, query, args, columns, func() { steps[op] = append(steps[op], s) })
	for _, some := range steps {
		slices.SortFunc(some, func(a, b record.Step) int { return strings.Compare(a.Set, b.Set) })
	}
	return steps, err
}

// OperationOfStep counts some steps back through the operations from last down to first. It returns the
// operation that it comes to, or zero if they have too few steps.
func (r reader) OperationOfStep(ctx context.Context, first, last, steps int) (op int, err error) {
	const query = "SELECT op FROM registry_steps WHERE op BETWEEN $1 AND $2 ORDER BY op DESC LIMIT 1 OFFSET $3"
	err = r.each(ctx, query, []any{first, last, steps}, []any{&op}, func() {})
	return op, err
}

// AddOperation stores an operation and its steps.
func (tx *Tx) AddOperation(ctx context.Context, o record.Operation) error {
	err := tx.insert(ctx, "registry_operations", operationColumns, "",
		o.Number, o.ID[:], o.Command, o.Source, o.Consumer, o.CreatedSeconds(),
		o.Author, o.Recorded.Unix(), o.Message, o.Undoes)
	if err != nil {
		return err
	}
	var values []any
	for _, s := range o.Steps {
		values = append(values, o.Number, s.Set, s.Before.Versions, s.After.Versions)
		values = append(values, s.Before.Marks, s.After.Marks, record.Bit(s.Edited))
	}
	return tx.insert(ctx, "registry_steps", stepColumns, "", values...)
}

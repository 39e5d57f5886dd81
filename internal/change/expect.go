package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// An Expectation is what must hold for a write to go ahead. Each field may be nil.
type Expectation struct {
	Op      *int     // is the latest operation
	Plan    *plan.ID // is the write's
	Version *int     // is the set's latest, or where the tag points; zero is none
}

// ParseExpectation reads op:N, plan:ID or vN.
func ParseExpectation(text string) (Expectation, error) {
	if number, isOp := ref.ParseOp(text); isOp {
		return Expectation{Op: &number}, nil
	}
	if number, err := strconv.Atoi(strings.TrimPrefix(text, "v")); err == nil && number >= 0 {
		return Expectation{Version: &number}, nil
	}
	digits, isPlan := strings.CutPrefix(text, plan.IDPrefix)
	if id, isID := plan.ParseID(digits); isPlan && isID {
		return Expectation{Plan: &id}, nil
	}
	advice := "give a version such as v3, an operation such as op:12, or plan:ID as a dry run prints it"
	if isPlan {
		advice = "write plan: and all 32 hexadecimal digits, as a dry run prints them"
	}
	return Expectation{}, hint.Add(fmt.Errorf("--expect cannot be %.80q", text), "%s", advice)
}

// And returns an expectation that holds if both do. Each kind may be given once.
func (e Expectation) And(other Expectation) (Expectation, error) {
	if e.Op != nil && other.Op != nil || e.Plan != nil && other.Plan != nil || e.Version != nil && other.Version != nil {
		return e, hint.New("--expect is given twice with values of one kind", "keep only the newer value")
	}
	return Expectation{cmp.Or(e.Op, other.Op), cmp.Or(e.Plan, other.Plan), cmp.Or(e.Version, other.Version)}, nil
}

func (e Expectation) checkOp(ctx context.Context, tx *store.Tx) error {
	if e.Op == nil {
		return nil
	}
	next, err := tx.Operation(ctx)
	if err != nil || next.Number == *e.Op+1 {
		return err
	}
	err = fmt.Errorf("%w: expected op:%d to be the latest operation, but op:%d is",
		store.ErrConflict, *e.Op, next.Number-1)
	return hint.Add(err, `see what has happened with "registry log '*'", and plan again with --dry-run`)
}

var errOtherPlan = errors.New("this write would not carry out")

// checkPlan does not give the new id, which nobody has reviewed.
func (e Expectation) checkPlan(id plan.ID) error {
	if e.Plan == nil || *e.Plan == id {
		return nil
	}
	err := fmt.Errorf("%w: %w %s%s", store.ErrConflict, errOtherPlan, plan.IDPrefix, e.Plan)
	return hint.Add(err, "its arguments, its source or its sets have changed, or it was applied already; "+
		"plan again with --dry-run in place of --expect, and review that")
}

// explain turns a write that cannot be planned into a conflict, if a plan is expected. The write
// could be planned when that plan was made, so something has changed since. Most often the plan
// itself has been applied, and what it removes is gone.
func (e Expectation) explain(failure error) error {
	if e.Plan == nil || isFromDatabase(failure) {
		return failure
	}
	err := fmt.Errorf("%w: %w %s%s, which may have been applied already: %w",
		store.ErrConflict, errOtherPlan, plan.IDPrefix, e.Plan, failure)
	return hint.Add(err,
		`"registry log '*'" shows whether it was; if not, plan again with --dry-run in place of --expect`)
}

// isFromDatabase reports whether an error is about the database, and not about the sets in it.
func isFromDatabase(err error) bool {
	var sqliteError interface{ Code() int }
	var serverError interface{ SQLState() string }
	var connectionError interface{ SafeToRetry() bool }
	var networkError net.Error
	isKind := func(kind error) bool { return errors.Is(err, kind) }
	kinds := []error{store.ErrDamaged, store.ErrConflict, context.Canceled, io.ErrUnexpectedEOF}
	return slices.ContainsFunc(kinds, isKind) || errors.As(err, &sqliteError) || errors.As(err, &serverError) ||
		errors.As(err, &connectionError) || errors.As(err, &networkError)
}

package record

import (
	"errors"
	"fmt"
	"strings"

	"example.com/registry/internal/hint"
)

// The kinds of failure that callers tell apart. Package store documents them.
var (
	ErrDamaged  = hint.For(errors.New("damaged"), hint.Damaged, "")
	ErrConflict = errors.New("conflict")
	ErrNotFound = errors.New("not found")
)

// Damaged returns an error that matches ErrDamaged.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrDamaged, fmt.Errorf(format, args...))
}

// Problem returns what an error from Damaged says is wrong.
func Problem(err error) string { return strings.Replace(err.Error(), ErrDamaged.Error()+": ", "", 1) }

// A kindError matches a kind of failure without having that in its text.
type kindError struct {
	error
	kind error
}

func (e kindError) Is(target error) bool { return target == e.kind }

func (e kindError) Unwrap() error { return e.error }

// OfKind returns an error that has the text of err, and matches kind.
func OfKind(kind, err error) error { return kindError{err, kind} }

// NotFound returns an error that matches ErrNotFound.
func NotFound(format string, args ...any) error {
	return OfKind(ErrNotFound, fmt.Errorf(format, args...))
}

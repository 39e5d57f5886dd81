package record

import (
	"errors"
	"fmt"
	"strings"

	"example.com/registry/internal/base/hint"
)

// The kinds of failure that callers tell apart. Package store documents them.
var (
	ErrDamaged = hint.New("damaged",
		"run 'registry verify' to see all the damage, and restore from a backup or a bundle")
	ErrConflict = errors.New("conflict")
)

// Damaged returns an error that matches ErrDamaged.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrDamaged, fmt.Errorf(format, args...))
}

// Problem returns what an error from Damaged says is wrong.
func Problem(err error) string { return strings.Replace(err.Error(), ErrDamaged.Error()+": ", "", 1) }

// Package hint attaches advice to errors. An error states a fact; its hint
// names what to try, and survives wrapping.
package hint

import (
	"errors"
	"fmt"
)

type hinted struct {
	error
	advice string
	of     Case   // in place of advice
	set    string // that the case is about
}

func (h hinted) Unwrap() error { return h.error }

// Add returns err with advice attached, or nil if err is nil.
func Add(err error, format string, args ...any) error {
	if err == nil {
		return nil
	}
	return hinted{error: err, advice: fmt.Sprintf(format, args...)}
}

// New returns an error that states fact and advises advice.
func New(fact, advice string) error {
	return hinted{error: errors.New(fact), advice: advice}
}

// Of returns the outermost advice attached to err, or "". For a [Case] it returns "".
func Of(err error) string {
	h, _ := errors.AsType[hinted](err)
	return h.advice
}

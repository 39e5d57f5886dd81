package report_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/report"
)

func TestEveryCaseHasAdvice(t *testing.T) {
	t.Parallel()
	for c := hint.NoCase + 1; c < hint.Cases; c++ {
		err := fmt.Errorf("wrapped: %w", hint.For(errors.New("failed"), c, "gold"))
		if advice := report.Advice(err); advice == "" || strings.Contains(advice, "{}") {
			t.Errorf("case %d has the advice %q", c, advice)
		}
		if advice := report.Advice(hint.Add(err, "later")); advice != "later" {
			t.Errorf("case %d hides the advice that was added after it: %q", c, advice)
		}
	}
}

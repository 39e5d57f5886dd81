package store

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/ref"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// A Report is the outcome of [Store.Verify].
type Report struct {
	Sets, Versions, Nodes int
	Problems              []string  // each names something that is damaged
	Expected              []Version // the versions that have an expected id
}

// minExpected is the fewest digits of an id that prove much: 48 bits.
const minExpected = 12

// Verify rehashes every node, decodes every blob against its set, rechecks every
// version id, tag and operation, and makes every composed version again from its
// recipe. Each of expect is a version id, or at least its first 12 digits, and it
// is a problem if no version has it.
//
// Damage goes in the report. An error means that the check could not be made.
func (s *Store) Verify(ctx context.Context, expect ...string) (Report, error) {
	for _, id := range expect {
		if len(id) < minExpected || len(id) > 2*len(pathset.Hash{}) || !ref.IsIDPrefix(id) {
			return Report{}, hint.Add(fmt.Errorf("%q is not a version id", id),
				"give all 64 hexadecimal digits, or at least the first %d", minExpected)
		}
	}
	v := s.view()
	sets, err := v.Sets(ctx)
	if errors.Is(err, ErrDamaged) {
		return Report{Problems: []string{record.Problem(err)}}, nil
	}
	if err != nil {
		return Report{}, err
	}
	o := verify.Options{Sets: sets, Storage: s.check, Operations: true, Progress: s.options.Progress}
	checked, err := verify.Check(ctx, v, o)
	if err != nil {
		return Report{}, err
	}
	r := Report{Sets: checked.Sets, Versions: checked.Versions, Nodes: checked.Nodes, Problems: checked.Problems}
	for _, id := range expect {
		r.expect(ctx, v, sets, id)
	}
	return r, nil
}

func (r *Report) expect(ctx context.Context, v *view.View, sets []record.Set, id string) {
	before := len(r.Expected)
	for _, set := range sets {
		versions, _ := v.Span(ctx, set.Name, 1, set.Head) // they have been read, or reported as damaged
		for _, version := range versions {
			if strings.HasPrefix(version.ID.String(), strings.ToLower(id)) {
				r.Expected = append(r.Expected, Version(version))
			}
		}
	}
	if len(r.Expected) == before {
		r.Problems = append(r.Problems, "no version has the expected id "+id)
	}
}

// mustVerify fails if the check finds anything wrong.
func (s *Store) mustVerify(ctx context.Context, v *view.View, o verify.Options) (verify.Report, error) {
	o.Progress = s.options.Progress
	report, err := verify.Check(ctx, v, o)
	if err == nil && len(report.Problems) > 0 {
		err = record.Damaged("%s", report.Problems[0])
	}
	return report, s.named(err)
}

// named says which registry an error is about, where a call involves two or a file.
func (s *Store) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

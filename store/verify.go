package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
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
// recipe. It is also a problem if one of expect is not there. Each is one of these,
// with at least the first 12 digits of the id:
//
//	ID       a version of any set
//	SET@ID   a version of that set
//	op:N@ID  a write, as an [UnsureError] names it
//
// With any, Verify first waits for the write that is under way, so that the answer about
// it is final. A snapshot that has been read from stays at its moment all the same.
//
// Damage goes in the report. An error means that the check could not be made.
func (s *Store) Verify(ctx context.Context, expect ...string) (Report, error) {
	var expected []expectation
	for _, text := range expect {
		e, err := parseExpectation(text)
		if err != nil {
			return Report{}, err
		}
		expected = append(expected, e)
	}
	if expected != nil && s.db != nil && !s.holdsLock {
		if err := s.db.AwaitWriter(ctx); err != nil {
			return Report{}, err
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
	o := verify.Options{Sets: sets, Storage: s.checkStorage, Operations: true, Progress: s.options.Progress}
	checked, err := verify.Check(ctx, v, o)
	if err != nil {
		return Report{}, err
	}
	r := Report{Sets: checked.Sets, Versions: checked.Versions, Nodes: checked.Nodes, Problems: checked.Problems}
	for _, e := range expected {
		if e.op == 0 {
			r.expect(ctx, v, sets, e)
			continue
		}
		id, err := s.writeID(ctx, v, e.op)
		if err != nil {
			return r, err
		}
		if !strings.HasPrefix(id, e.id) {
			r.Problems = append(r.Problems, fmt.Sprintf("the write %s was not recorded", e.text))
		}
	}
	return r, nil
}

// An expectation is a version or a write that Verify must find.
type expectation struct {
	text string
	set  string // "" for any
	op   int    // zero for a version
	id   string // its first digits, in lower case
}

func parseExpectation(text string) (expectation, error) {
	where, id, isPlaced := strings.Cut(text, "@")
	if !isPlaced {
		where, id = "", text
	}
	op, _ := ref.ParseOp(where)
	isID := len(id) >= minExpected && len(id) <= 2*len(pathset.Hash{}) && ref.IsIDPrefix(id)
	if !isID || isPlaced && op < 1 && !ref.IsName(where) {
		return expectation{}, hint.Add(fmt.Errorf("%q is not a version id", text),
			"write ID or SET@ID, with all 64 hexadecimal digits, or at least the first %d", minExpected)
	}
	return expectation{text: text, set: where, op: op, id: strings.ToLower(id)}, nil
}

func (r *Report) expect(ctx context.Context, v *view.View, sets []record.Set, e expectation) {
	before := len(r.Expected)
	if e.set != "" {
		sets = slices.DeleteFunc(slices.Clone(sets), func(set record.Set) bool { return set.Name != e.set })
	}
	for start, end := range v.Batches(sets) {
		_ = v.FetchHistories(ctx, sets[start:end]...) // damage has been reported already
		for _, set := range sets[start:end] {
			versions, _ := v.Span(ctx, set.Name, 1, set.Head)
			for _, version := range versions {
				if strings.HasPrefix(version.ID.String(), e.id) {
					r.Expected = append(r.Expected, Version(version))
				}
			}
		}
	}
	if len(r.Expected) == before {
		r.Problems = append(r.Problems, "no version has the expected id "+e.text)
	}
}

// writeID returns a hash of all that an operation added, or "" if there is no such
// operation. Its own id would not do: that covers how much it added, but not what, so
// a rival write in the same second can have the same.
func (s *Store) writeID(ctx context.Context, v *view.View, op int) (string, error) {
	if s.db == nil {
		return "", ErrNoOperations
	}
	moment, err := v.Moment(ctx)
	if err != nil || op > moment.Op {
		return "", err
	}
	steps, err := s.db.Steps(ctx, op, op)
	if err != nil {
		return "", err
	}
	id := sha256.New()
	for _, step := range steps[op] {
		set, err := v.Set(ctx, step.Set)
		if err != nil {
			return "", err
		}
		head, err := v.Version(ctx, step.Set, step.After.Versions)
		if err != nil {
			return "", err
		}
		marks, err := v.Marks(ctx, set)
		if err != nil {
			return "", err
		}
		writeStep(id, step, head.ID, marks)
	}
	return hex.EncodeToString(id.Sum(nil)), nil
}

// writeStep adds one set's part to the id of a write. Head is the id of the set's latest version after the
// write. That id also covers all the earlier versions.
func writeStep(id hash.Hash, step record.Step, head pathset.Hash, marks []record.Mark) {
	_, _ = fmt.Fprintln(id, step.Set, step.Before.Versions, step.Before.Marks, head) // a hash cannot fail
	for i, mark := range marks {
		if step.Before.Marks <= i && i < step.After.Marks {
			id.Write(mark.ID[:])
		}
	}
}

// mustVerify fails if the check finds anything wrong.
func (s *Store) mustVerify(ctx context.Context, v *view.View, o verify.Options) (verify.Report, error) {
	o.Progress = s.options.Progress
	report, err := verify.Check(ctx, v, o)
	if err == nil && len(report.Problems) > 0 {
		err = record.Damaged("%s", report.Problems[0])
	}
	return report, s.addName(err)
}

// addName adds to an error which registry it is about, where a call involves two or a file.
func (s *Store) addName(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

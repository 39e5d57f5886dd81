package issued

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Survey gives each certificate and blob in some files its state.
type Survey struct {
	Index    *Index
	Input    input.Options
	Now      time.Time
	Progress func(stage string, done, total int)

	// Many certificates share a blob, which is then decoded and compared once.
	verdicts map[pathset.Hash]contract.Status
}

// Run returns a row for each certificate or blob at or below the given names. A
// file that cannot be read is a row too.
func (s *Survey) Run(ctx context.Context, names []string) ([]contract.Status, error) {
	s.verdicts = map[pathset.Hash]contract.Status{}
	files := input.Walk(s.Input, names)
	var rows []contract.Status
	done := 0
	err := pipeline.Run(ctx, files, func(file string) (pipeline.Work, error) {
		s.Progress("reading certificates", done, len(files))
		done++
		return func() (func() error, error) {
			found := input.ReadPacked(s.Input, file)
			return func() error {
				for _, p := range found {
					row, err := s.row(ctx, p)
					if err != nil {
						return fmt.Errorf("%s: %w", p.File, err)
					}
					rows = append(rows, row)
				}
				return nil
			}, nil
		}, nil
	})
	if err == nil && rows == nil {
		return nil, hint.New("there is no certificate or blob to examine",
			"check the names; keys and product certificates are passed over")
	}
	return rows, err
}

func (s *Survey) row(ctx context.Context, p source.Packed) (row contract.Status, err error) {
	key := sha256.Sum256(p.Blob)
	row, known := s.verdicts[key]
	if !known || p.Blob == nil { // which is so for every v1 certificate, and every failure
		if row, err = s.judge(ctx, p); err != nil {
			return row, err
		}
	}
	if p.Blob != nil {
		s.verdicts[key] = row
	}
	row.File = p.File
	if c := p.Certificate; c != nil {
		notAfter := c.NotAfter
		row.Serial, row.NotAfter = c.Serial.String(), &notAfter
		if notAfter.Before(s.Now) && row.State != contract.Unreadable {
			row.State = contract.Expired
		}
	}
	return row, nil
}

// judge gives the state that follows from a certificate's paths.
func (s *Survey) judge(ctx context.Context, p source.Packed) (contract.Status, error) {
	row := contract.Status{Candidates: []contract.Candidate{}}
	paths, err := s.decode(p)
	if err != nil {
		row.State, row.Cause = contract.Unreadable, strings.TrimPrefix(err.Error(), p.File+": ")
		return row, nil
	}
	found, err := s.Index.lookup.Find(paths)
	if err != nil {
		return row, err
	}
	if first := found[0]; first.Extra+first.Missing > 0 {
		closest := s.Index.versions[first.Entry]
		c, err := s.compare(ctx, paths, closest)
		c.Version = closest.Number
		row.State, row.Closest = contract.Unknown, &c
		return row, err
	}
	var previous contract.Candidate
	for _, m := range found {
		v := s.Index.versions[m.Entry]
		if v.Set != previous.Set {
			if previous, err = s.compare(ctx, paths, s.Index.targets[v.Set]); err != nil {
				return row, err
			}
		}
		previous.Version = v.Number
		row.Candidates = append(row.Candidates, previous)
	}
	row.State = stateOf(row.Candidates)
	return row, nil
}

// decode returns a certificate's paths as the registry would have packed them.
func (s *Survey) decode(p source.Packed) (*pathset.Set, error) {
	if p.Err != nil {
		return nil, p.Err
	}
	paths, err := p.Paths()
	if err != nil {
		return nil, err
	}
	return s.Input.Reroot(paths.Outermost())
}

// compare says how a certificate's paths differ from a target.
func (s *Survey) compare(ctx context.Context, paths *pathset.Set, target store.Version) (contract.Candidate, error) {
	c := contract.Candidate{Set: target.Set, Target: target.Number, Current: true}
	if target.Root == paths.Hash() {
		return c, nil
	}
	wanted, err := s.Index.packed(ctx, target)
	if err != nil {
		return c, err
	}
	d := diff.Sets(wanted, paths)
	c.Current = d.Empty()
	access, err := d.Access()
	if errors.Is(err, diff.ErrUndetermined) { // every path that differs may count, and none is a sure example
		c.Excess, c.Missing = d.Added().Len(), d.Removed().Len()
		return c, nil
	}
	if err != nil {
		return c, err
	}
	c.Excess, c.Missing = access.Widened.Len(), access.Narrowed.Len()
	examples := append(sample.Shortest(access.Widened, 1), sample.Shortest(access.Narrowed, 1)...)
	if len(examples) > 0 {
		c.Example = access.Example(examples[0])
	}
	return c, nil
}

func stateOf(candidates []contract.Candidate) contract.State {
	current := 0
	for _, c := range candidates {
		if c.Current {
			current++
		}
	}
	switch current {
	case len(candidates):
		return contract.Current
	case 0:
		return contract.Stale
	}
	return contract.Ambiguous
}

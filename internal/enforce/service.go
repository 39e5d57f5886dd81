package enforce

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/ref"
)

// DefaultMaxAge is how old a source may get before the requests that depend on it are refused.
const DefaultMaxAge = 24 * time.Hour

// Options say what a guard goes by.
type Options struct {
	CA, Revoked string       // the names of files; the second may be ""
	Location    string       // of the registry
	In          string       // a selection or a snapshot's file, or "" to need no registry
	Rules       access.Rules // its prefixes, and what it says on unnamed certificates and on age
	Log         *slog.Logger
}

// A Service is a guard, and what keeps it up to date.
type Service struct {
	gate    *access.Gate
	log     *slog.Logger
	history *history // nil without a registry

	mutex    sync.Mutex // for the state of the sources, and what has been said of it
	sources  []*source
	reported map[string]time.Time // when each present problem was last logged
}

// The names of the sources.
const (
	caSource       = "ca"
	revokedSource  = "revoked"
	registrySource = "registry"
)

// Start reads all that a guard goes by, and fails if any of it cannot be read.
func Start(ctx context.Context, o Options) (*Service, error) {
	s := &Service{log: o.Log, reported: map[string]time.Time{}}
	ca := &file{name: o.CA, maxBytes: maxCABytes}
	err := s.add(ctx, caSource, func(_ context.Context, isForced bool) error {
		return ca.look(isForced, func(text string) error { return s.trust(text, o.Rules) })
	})
	if list := (&file{name: o.Revoked, maxBytes: access.MaxListBytes}); err == nil && o.Revoked != "" {
		err = s.add(ctx, revokedSource, func(_ context.Context, isForced bool) error { return list.look(isForced, s.revoke) })
	}
	if err == nil && o.In != "" {
		err = s.addRegistry(ctx, o)
	}
	if err != nil {
		return nil, err
	}
	s.review()
	return s, nil
}

const maxCABytes = 16 << 20

func (s *Service) addRegistry(ctx context.Context, o Options) error {
	s.history = newHistory(s.gate, s.log, o.In)
	if IsSnapshot(o.In) {
		f := &file{name: o.In, maxBytes: maxSnapshotBytes}
		look := func(_ context.Context, isForced bool) error { return f.look(isForced, s.history.applySnapshot) }
		return s.add(ctx, registrySource, look)
	}
	if selection, err := ref.Parse(o.In); err == nil && !selection.Follows() {
		return CheckFollows(selection)
	}
	r := &registry{location: o.Location, selection: o.In, history: s.history}
	return WithSnapshotHint(s.add(ctx, registrySource, r.look), o.In)
}

// WithSnapshotHint explains the failure of a selection that is also the name of a file.
func WithSnapshotHint(err error, in string) error {
	if err == nil || stampOf(in).info == nil {
		return err
	}
	return hint.Add(errors.New(err.Error()), "to read the file as a snapshot, write --in %s", phrase.ShellWord("./"+in))
}

// trust puts the authorities of a file in force. The first call makes the gate, with the given rules.
func (s *Service) trust(pem string, rules access.Rules) error {
	authorities, err := access.ParseAuthorities(pem)
	switch {
	case err != nil:
		return err
	case s.gate == nil:
		s.gate = access.NewGate(authorities, rules)
	default:
		s.gate.Trust(authorities)
		s.reread(revokedSource) // Other CRLs may now be verified.
	}
	s.log.Info("in force", "source", caSource, "authorities", strings.Join(authorities.Names(), "; "))
	return nil
}

// revoke puts in force all that can be verified in a file of revocations.
func (s *Service) revoke(text string) error {
	revoked, err := s.gate.Rules().Revoked.With(text, s.gate.Authorities())
	s.gate.Change(func(r *access.Rules) { r.Revoked = revoked })
	s.log.Info("in force", "source", revokedSource, "entries", revoked.Len())
	return err
}

// Reload makes the service read everything again, whether it seems to have changed or not.
func (s *Service) Reload() { s.reread(caSource, revokedSource, registrySource) }

func (s *Service) reread(names ...string) {
	for _, src := range s.sources {
		if slices.Contains(names, src.name) {
			select {
			case src.force <- struct{}{}:
			default: // it has been asked already
			}
		}
	}
}

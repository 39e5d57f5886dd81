package enforce

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/hint"
)

// This file keeps each source of a guard up to date, and knows how old it is and what is wrong with it.

const (
	// lookEvery leaves time to read a change, and still have it in force within two seconds.
	lookEvery = 400 * time.Millisecond
	// patience is how long a look may take before that counts as trouble.
	patience = 8 * time.Second
	// repeatEvery is how often lasting trouble is logged.
	repeatEvery = 30 * time.Second
)

// A source is one thing that a guard goes by. Each has its own goroutine, so that a registry which does not
// answer holds up no revocation, and a long CRL holds up no removal.
type source struct {
	name  string
	look  func(ctx context.Context, isForced bool) error
	force chan struct{}

	accepted     time.Time // when it was last read and accepted, or for a snapshot when that was written
	trouble      error
	lookingSince time.Time // zero between two looks
}

// add reads a new source for the first time.
func (s *Service) add(ctx context.Context, name string, look func(context.Context, bool) error) error {
	src := &source{name: name, look: look, force: make(chan struct{}, 1)}
	s.sources = append(s.sources, src)
	return s.lookAt(ctx, src, true)
}

func (s *Service) lookAt(ctx context.Context, src *source, isForced bool) error {
	start := time.Now()
	s.mutex.Lock()
	src.lookingSince = start
	s.mutex.Unlock()

	err := src.look(ctx, isForced)

	s.mutex.Lock()
	defer s.mutex.Unlock()
	if src.lookingSince, src.trouble = (time.Time{}), err; err != nil {
		return err
	}
	src.accepted = start
	if src.name == registrySource {
		src.accepted = cmp.Or(s.history.accepted.Load().header.Written, start)
	}
	return nil
}

// watch looks at a source again and again, until ctx ends.
func (s *Service) watch(ctx context.Context, src *source) {
	for {
		isForced := false
		select {
		case <-ctx.Done():
			return
		case <-src.force:
			isForced = true
		case <-time.After(lookEvery):
		}
		if err := s.lookAt(ctx, src, isForced); err == nil || ctx.Err() == nil {
			s.review()
		}
	}
}

// review tells the gate how long its sources stay fresh, and logs each problem that is new, lasts or has ended.
// A problem has not ended if its source has another one now.
func (s *Service) review() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	now := time.Now()
	oldest := slices.MinFunc(s.sources, func(a, b *source) int { return a.accepted.Compare(b.accepted) })
	s.gate.Change(func(r *access.Rules) {
		if r.MaxAge > 0 {
			r.FreshUntil = oldest.accepted.Add(r.MaxAge)
		}
	})

	problems := s.problems(now)
	for _, problem := range problems {
		if last, isKnown := s.reported[problem]; !isKnown || now.Sub(last) >= repeatEvery {
			s.reported[problem] = now
			s.log.Warn("trouble", "problem", problem)
		}
	}
	for problem := range s.reported {
		if slices.Contains(problems, problem) {
			continue
		}
		delete(s.reported, problem)
		source, _, _ := strings.Cut(problem, ":")
		if !slices.ContainsFunc(problems, func(other string) bool { return strings.HasPrefix(other, source+":") }) {
			s.log.Info("this trouble has ended", "was", problem)
		}
	}
}

// age returns how old a source is, and names what is that old. The mutex must be held.
func (s *Service) age(src *source, now time.Time) (_ time.Duration, subject string) {
	age := max(0, now.Sub(src.accepted))
	if src.name == revokedSource {
		if crls := s.gate.Rules().Revoked.Coverage(s.gate.Authorities(), now); crls.Age > age {
			return crls.Age, fmt.Sprintf("the CRL of %.200q, counted from its nextUpdate,", crls.Oldest)
		}
	}
	return age, "it"
}

// problems says what is wrong now. Each text stays the same while its problem lasts. The mutex must be held.
func (s *Service) problems(now time.Time) []string {
	problems, rules := []string{}, s.gate.Rules()
	for _, src := range s.sources {
		say := func(text string) { problems = append(problems, src.name+": "+text) }
		if src.trouble != nil {
			say(strings.TrimSuffix(fmt.Sprintf("%v; %s", src.trouble, hint.Of(src.trouble)), "; "))
		}
		if !src.lookingSince.IsZero() && now.Sub(src.lookingSince) > patience {
			say("it does not answer")
		}
		switch age, subject := s.age(src, now); {
		case rules.MaxAge == 0:
		case age > rules.MaxAge:
			say(fmt.Sprintf("%s is older than %s, so the requests that depend on it are refused", subject, rules.MaxAge))
		case age >= rules.MaxAge/2:
			say(fmt.Sprintf("%s is half as old as --max-age, and requests will be refused once it is %s old",
				subject, rules.MaxAge))
		}
	}
	for _, name := range slices.Compact(rules.Revoked.Coverage(s.gate.Authorities(), now).Lacking) {
		const form = "%s: the authority %.200q has no complete CRL, so its certificates are refused"
		problems = append(problems, fmt.Sprintf(form, revokedSource, name))
	}
	for _, name := range s.gate.Authorities().Expired(now) {
		const form = "%s: the authority %.200q has expired, so its certificates are refused"
		problems = append(problems, fmt.Sprintf(form, caSource, name))
	}
	return problems
}

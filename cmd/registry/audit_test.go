package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

// histories holds the paths of each version of each set.
type histories map[string][][]string

// day returns the date of each set's nth version in randomHistories.
func day(n int) string { return fmt.Sprintf("2025-01-%02d", n) }

// randomHistories records three sets whose versions come from a pool, so that they recur.
func (s site) randomHistories(r *rand.Rand, pool [][]string) histories {
	h := histories{}
	for n := 1; n <= 5; n++ {
		for _, set := range []string{"x", "y", "z"} {
			paths := pool[r.IntN(len(pool))]
			for n > 1 && slices.Equal(paths, h[set][n-2]) {
				paths = pool[r.IntN(len(pool))]
			}
			h[set] = append(h[set], paths)
			s.write("catalog/"+set+".txt", gen.Text(paths))
		}
		s.run("import", "catalog", "--date", day(n))
	}
	return h
}

func randomPool(r *rand.Rand) (pool [][]string) {
	for range 3 {
		a, b := model.Pair(r)
		pool = append(pool, a, b)
	}
	return pool
}

// beyond counts the paths of a that allow a request which b denies.
func beyond(a, b []string) int {
	gained := model.Gained(b, a, model.Requests(3))
	return len(model.Filter(a, func(path string) bool {
		return slices.ContainsFunc(gained, func(request string) bool { return model.Allows([]string{path}, request) })
	}))
}

// stateOf is the model of status, with each set's target at one version.
func (h histories) stateOf(paths []string, target int) contract.State {
	packsTheSame := func(version []string) bool { return slices.Equal(model.Outermost(version), model.Outermost(paths)) }
	current, stale := false, false
	for _, versions := range h {
		if slices.ContainsFunc(versions, packsTheSame) {
			current = current || packsTheSame(versions[target-1])
			stale = stale || !packsTheSame(versions[target-1])
		}
	}
	switch {
	case current && stale:
		return contract.Ambiguous
	case current:
		return contract.Current
	case stale:
		return contract.Stale
	}
	return contract.Unknown
}

func (s site) checkCandidate(c contract.Candidate, held, target []string) {
	s.Helper()
	held, target = model.Outermost(held), model.Outermost(target)
	if c.Excess != beyond(held, target) || c.Missing != beyond(target, held) {
		s.Errorf("%+v is wrong for %q against %q", c, held, target)
	}
	differs := model.Allows(held, c.Example) != model.Allows(target, c.Example)
	if c.Excess+c.Missing > 0 && (!differs || model.Allows(held, c.Example) != (c.Excess > 0)) {
		s.Errorf("%+v has no true example for %q against %q", c, held, target)
	}
}

func TestStatusAgreesWithBruteForce(t *testing.T) {
	t.Parallel()
	seen := map[contract.State]bool{}
	model.Seeds(t, 12, func(r *rand.Rand) {
		s, pool, target := newSite(t), randomPool(r), 1+r.IntN(5)
		h := s.randomHistories(r, pool[1:])
		for i, paths := range pool {
			s.write(fmt.Sprintf("issued/%d.pem", i), testcert.PEM(t, testcert.Extensions(t, paths...)...))
		}
		o := s.try("status", "issued", "--in", "*@"+day(target), "--format", "json")
		rows, code := parse[[]contract.Status](t, o.stdout), exitDone
		for i, paths := range pool {
			want := h.stateOf(paths, target)
			seen[want] = true
			if rows[i].State != want {
				t.Errorf("%+v, want %s", rows[i], want)
			}
			if want != contract.Current {
				code = exitNo
			}
			for _, c := range rows[i].Candidates {
				s.checkCandidate(c, paths, h[c.Set][target-1])
			}
		}
		s.want(o, code, "")
	})
	if len(seen) != 4 {
		t.Errorf("only %v came up", seen)
	}
}

func TestStatusGoesOnPastWhatItCannotRead(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	current := testcert.PEM(t, testcert.Extensions(t, "/a")...)
	expired := testcert.SignUntil(t, time.Now().Add(-time.Minute), testcert.Extensions(t, "/b")...)
	s.write("issued/=current.pem", current)
	s.write("issued/expired.pem", testcert.Armour("CERTIFICATE", expired))
	s.write("issued/key.pem", testcert.Armour("PRIVATE KEY", []byte("secret")))
	if out := s.run("status", "issued"); !strings.Contains(out, "1 current, 1 expired") {
		t.Error(out)
	}
	s.write("issued/cut.pem", current[:200])
	out := s.want(s.try("status", "issued", "missing.pem"), exitNo, "")
	if !strings.Contains(out, "1 current, 1 expired, 2 unreadable") {
		t.Error(out)
	}
	s.want(s.try("status", "issued/key.pem"), exitFailure, "")
	s.want(s.try("find", "--cert", "issued"), exitFailure, "")
	s.run("update", "s", "--add", "/b")
	s.want(s.try("find", "--cert", "issued/=current.pem"), exitDone, "not the latest")
}

func TestFindUnderAgreesWithBruteForce(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 8, func(r *rand.Rand) {
		s := newSite(t)
		h := s.randomHistories(r, randomPool(r))
		for range 10 {
			pattern, at := []string{model.Pattern(r, 3)}, 1+r.IntN(5)
			inside := model.Filter(model.Requests(3), func(q string) bool { return model.Covers(pattern, q) })
			want := model.Filter(slices.Sorted(maps.Keys(h)), func(set string) bool {
				return len(model.Gained(nil, h[set][at-1], inside)) > 0
			})
			o := s.try("find", "--under", pattern[0], "--in", "*@"+day(at), "--format", "json")
			var got []string
			for _, found := range parse[[]contract.Overlap](t, o.stdout) {
				got = append(got, found.Set)
				if !model.Covers(pattern, found.Example) || !model.Allows(h[found.Set][at-1], found.Example) {
					t.Errorf("%s is no example of %s in %s", found.Example, pattern, found.Set)
				}
			}
			if !slices.Equal(got, want) || (o.code == exitDone) != (len(want) > 0) {
				t.Errorf("%s gives %v and exit code %d, want %v", pattern, got, o.code, want)
			}
		}
	})
}

// replay follows a set's events from a version, checking each, and returns the net change.
func (s site) replay(events []*contract.Event, set string, versions [][]string, from int) contract.NetChange {
	s.Helper()
	versions = append([][]string{nil}, versions...) // a new set starts from nothing
	at, opened := from, []string{}
	for _, e := range events {
		if e.Set != set {
			continue
		}
		before, after := versions[at], versions[e.Version]
		if e.Previous != at || e.Widened != beyond(after, before) || e.Narrowed != beyond(before, after) {
			s.Errorf("%+v is wrong, from %q to %q", e, before, after)
		}
		opened = append(opened, model.Filter(after, func(path string) bool { return beyond([]string{path}, before) > 0 })...)
		at = e.Version
	}
	first, last := versions[from], versions[at]
	return contract.NetChange{
		Set: set, Old: from, New: at,
		Added: len(model.Minus(last, first)), Removed: len(model.Minus(first, last)),
		Widened: beyond(last, first), Narrowed: beyond(first, last),
		Transient: len(model.Minus(model.Sorted(opened), last)),
	}
}

func TestReplayingAnAuditGivesItsNetChanges(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 15, func(r *rand.Rand) {
		s, since := newSite(t), 1+r.IntN(5)
		h, until := s.randomHistories(r, randomPool(r)), since+r.IntN(6-since)
		out := s.run("audit", "--by", "date", "--since", day(since), "--until", day(until), "--format", "json")
		audit := parse[contract.Audit](t, out)
		if len(audit.Events) != len(h)*(until-since+1) || len(audit.Sets) != len(h) {
			t.Fatalf("days %d to %d give %s", since, until, out)
		}
		for _, got := range audit.Sets {
			if want := s.replay(audit.Events, got.Set, h[got.Set], since-1); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
	})
}

func TestAuditOpensWithAGrantThatWasTakenBack(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.catalog(3, 4)
	s.run("tag", "s*", "prod")
	const markup = `</title><script>alert(1)</script>|=1+1`
	s.run("update", "p0", "--add", "/p0", "-m", markup, "--author", markup)
	s.run("rollback", "p0~1")
	s.run("add", "late", s.write("list", "/late\n"), "--date", "2001-01-01")
	for _, format := range []string{"text", "markdown", "html"} {
		out := s.run("audit", "--since", "yesterday", "--format", format)
		_, body, _ := strings.Cut(out, "Granted and taken back")
		opening, _, _ := strings.Cut(body, "Broadest")
		if !strings.Contains(opening, "p0@v2") || !strings.Contains(opening, "p0@v3") || !strings.Contains(out, "BACKDATED") {
			t.Errorf("%s: %.3000s", format, out)
		}
		if format == "html" && (strings.Contains(out, "<script") || strings.Contains(out, "://")) {
			t.Error("the page has a script or a link")
		}
		s.run("verify", "--checkpoint", s.write("report", out))
	}
	sold := parse[contract.Audit](t, s.run("audit", "s*@prod", "--since", "yesterday", "--format", "json"))
	if len(sold.Events) != 4 || len(sold.TakenBack) > 0 {
		t.Errorf("the tags never named the grant, but the audit is %+v", sold)
	}
}

// Each forgery is made by the product itself, so every hash in it is right.
func TestACheckpointCatchesForgeries(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.want(s.shell(`echo /a | registry add a -; echo /b | registry add b -; registry bundle -o early
		registry update a --add /leak; registry bundle -o untagged
		registry tag a prod; registry bundle -o late; registry checkpoint -o checkpoint`), exitDone, "")
	for _, c := range []struct{ script, said string }{
		{"registry pull early; registry update a --add /harmless; registry tag a prod", "rewritten"},
		{"registry pull early", "shortened"},
		{"registry pull late a; registry pull late b --as c", "renamed"},
		{"registry pull late a", "removed"},
		{"registry pull untagged", "a@prod"},
		{"registry pull untagged; registry tag a@v1 prod; registry tag a@v2 prod --move", "a@prod"},
	} {
		forged := s.another()
		forged.want(forged.shell(c.script+"; registry verify"), exitDone, "")
		out := forged.want(forged.try("verify", "--checkpoint", "checkpoint"), exitNo, "")
		if !strings.Contains(out, c.said) {
			t.Errorf("%s: %s", c.script, out)
		}
	}
	s.want(s.shell("registry update a --add /more; registry verify --checkpoint checkpoint"), exitDone, "")
	for _, damage := range []string{"head -n 2", "grep -v 'set b'", "head -c 0"} {
		s.want(s.shell(damage+" checkpoint >damaged; registry verify --checkpoint damaged"), exitFailure, "damaged")
	}
}

package store

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

var ctx = context.Background()

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fails checks that err has the given kind, if any, and text.
func fails(t testing.TB, err, kind error, text string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("error %v, want %v with %q", err, kind, text)
	}
}

// A fixture is a registry that must verify when the test ends, unless it is
// marked as damaged.
type fixture struct {
	*Store
	t        testing.TB
	location string
	damaged  bool
}

// seeds returns how many of n seeds to run: a sixth under -short, which is for the race detector.
// So few seeds need not reach every case.
func seeds(n int) int {
	if testing.Short() {
		return (n + 5) / 6
	}
	return n
}

func newFixture(t testing.TB) *fixture { return openFixture(t, testdb.New(t)) }

func openFixture(t testing.TB, location string) *fixture {
	f := &fixture{t: t, location: location}
	f.Store = must(Open(ctx, f.location, Options{Mode: Create}))
	t.Cleanup(func() {
		if problems := must(f.Verify(ctx)).Problems; len(problems) > 0 != f.damaged {
			t.Errorf("damaged is %v, and verify finds %q", f.damaged, problems)
		}
		succeed(t, f.Close())
	})
	return f
}

// put adds or replaces a set.
func (f *fixture) put(name string, paths ...string) Version {
	f.t.Helper()
	set, c := model.Set(f.t, paths...), Commit{Author: "tester", Message: "put"}
	r, err := f.Update(ctx, name, func(*pathset.Set) (*pathset.Set, error) { return set, nil }, c)
	if errors.Is(err, ErrNotFound) {
		r, err = f.Add(ctx, name, set, c)
	}
	succeed(f.t, err)
	return r.Version
}

func (f *fixture) bundle(names ...string) []byte {
	var out bytes.Buffer
	must(f.Bundle(ctx, &out, names...))
	return out.Bytes()
}

func openBytes(t testing.TB, data []byte) (*Store, error) {
	name := filepath.Join(t.TempDir(), "bundle")
	succeed(t, os.WriteFile(name, data, 0o600))
	s, err := Open(ctx, name, Options{})
	if err == nil {
		t.Cleanup(func() { succeed(t, s.Close()) })
	}
	return s, err
}

// views returns the registry and a bundle of it, which must read alike.
func (f *fixture) views() []*Store { return []*Store{f.Store, must(openBytes(f.t, f.bundle()))} }

// sample fills f with two sets, nested paths, a copy record and tag moves.
func (f *fixture) sample() *fixture {
	wide := strings.Fields("/w/1 /w/2 /w/3 /w/4 /w/5 /w/6 /w/7 /w/8")
	v1 := f.put("a", append(wide, "/x/os")...)
	v2 := f.put("a", append(wide, "/w/9", "/x/os", "/x/os/nested")...)
	f.put("a", "/x/os", "/y/$v")
	f.put("b", "/x/os")
	succeed(f.t, f.setTag(v1, "prod", false))
	succeed(f.t, f.setTag(v2, "prod", true))
	succeed(f.t, f.setRetired("b", true))
	return f
}

// withComposed adds to the sample a composed set, with a tag that has a message.
func (f *fixture) withComposed() *fixture {
	succeed(f.t, f.Write(ctx, Commit{Message: "why"}, func(tx *Tx) error {
		succeed(f.t, tx.Compose(ctx, "c", []string{"a", "a@prod"}, []string{"/w/1"}, ""))
		return tx.SetTag(ctx, must(tx.Settle(ctx))[0].Version, "prod", false)
	}))
	return f
}

// loadNodes reads a version from its nodes, and not from its blob.
func loadNodes(src record.Source, v Version) (*pathset.Set, error) {
	parts, err := nodes.NewGraph(src).Parts(ctx, []record.Version{record.Version(v)}, nodes.Route{})
	if err != nil {
		return nil, err
	}
	return parts.Set(0)
}

func (f *fixture) setTag(v Version, tag string, move bool) error {
	c := Commit{Author: "tester", Command: "tag"}
	return f.Write(ctx, c, func(tx *Tx) error { return tx.SetTag(ctx, v, tag, move) })
}

func (f *fixture) setRetired(name string, retired bool) error {
	c := Commit{Author: "tester", Command: "retire"}
	return f.Write(ctx, c, func(tx *Tx) error { return tx.SetRetired(ctx, name, retired) })
}

func (f *fixture) rollBack(v Version) Version {
	return must(f.writeOne(ctx, Commit{}, func(tx *Tx) (Result, error) { return tx.Rollback(ctx, v, "") })).Version
}

func (f *fixture) tryPull(source *Store, o PullOptions) ([]Pulled, error) {
	return f.pullWith(Commit{}, source, o)
}

func (f *fixture) pullWith(c Commit, source *Store, o PullOptions) (pulled []Pulled, _ error) {
	incoming, err := f.PreparePull(ctx, source, o)
	if err != nil {
		return nil, err
	}
	err = f.Write(ctx, c, func(tx *Tx) (err error) {
		pulled, err = tx.Pull(ctx, incoming)
		return err
	})
	return pulled, err
}

// findPath searches the latest versions of all sets.
func findPath(s *Store, request string) ([]Grantor, error) {
	heads, err := s.List(ctx)
	if err != nil {
		return nil, err
	}
	return s.FindPath(ctx, request, heads)
}

// Package storetest gives the tests of the packages below store a real registry, which they
// fill through the public API and read through a view. Only tests use it.
package storetest

import (
	"errors"
	"strings"
	"testing"

	"example.com/registry/internal/report"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/store"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
	"example.com/registry/store/internal/view"
)

// Must returns v, and panics on an error.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Succeed ends the test if there is an error.
func Succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Fails checks that err has the given kind, unless that is nil, and has text in its message or its hint.
func Fails(t testing.TB, err, kind error, text string) {
	t.Helper()
	isOfKind := kind == nil || errors.Is(err, kind)
	if err == nil || !isOfKind || !strings.Contains(err.Error()+"\n"+report.Advice(err), text) {
		t.Errorf("the error is %v (hint %q), want %v with %q", err, report.Advice(err), kind, text)
	}
}

// A Registry is a store on the database under test. Each of its writes is one operation, and
// ends the test if it fails.
type Registry struct {
	*store.Store
	Location string
	DB       *sqldb.DB // a second connection, for reading

	t testing.TB
}

// New returns an empty registry.
func New(t testing.TB) Registry { return Open(t, testdb.New(t)) }

// Open returns the registry at location, which it closes when the test ends.
func Open(t testing.TB, location string) Registry {
	t.Helper()
	s, err := store.Open(t.Context(), location, store.Options{Mode: store.Create})
	Succeed(t, err)
	t.Cleanup(func() { Succeed(t, s.Close()) })
	db, _, err := sqldb.Open(t.Context(), location, sqldb.Options{Create: true, LockTimeout: store.DefaultLockTimeout})
	Succeed(t, err)
	t.Cleanup(func() { Succeed(t, db.Close()) })
	return Registry{s, location, db, t}
}

// View returns a view that has read nothing yet.
func (r Registry) View() *view.View { return view.New(r.DB) }

// Put adds or replaces a set, and returns its new version.
func (r Registry) Put(name string, paths ...string) record.Version {
	r.t.Helper()
	var result store.Result
	r.write(func(tx *store.Tx) (err error) {
		result, err = tx.Put(r.t.Context(), name, model.Set(r.t, paths...), "")
		return err
	})
	return record.Version(result.Version)
}

// Compose gives a set a recipe without exclusions.
func (r Registry) Compose(name string, members ...string) {
	r.t.Helper()
	r.write(func(tx *store.Tx) error { return tx.Compose(r.t.Context(), name, members, nil, "") })
}

// Tag sets or moves a tag.
func (r Registry) Tag(v record.Version, tag string) {
	r.t.Helper()
	r.write(func(tx *store.Tx) error { return tx.SetTag(r.t.Context(), store.Version(v), tag, true) })
}

// Retire closes a set.
func (r Registry) Retire(name string) {
	r.t.Helper()
	r.write(func(tx *store.Tx) error { return tx.SetRetired(r.t.Context(), name, true) })
}

func (r Registry) write(change func(*store.Tx) error) {
	r.t.Helper()
	Succeed(r.t, r.Write(r.t.Context(), store.Commit{Author: "tester"}, change))
}

// Exec runs a statement behind the registry's back.
func (r Registry) Exec(statement string, args ...any) {
	r.t.Helper()
	testdb.Exec(r.t, r.Location, statement, args...)
}

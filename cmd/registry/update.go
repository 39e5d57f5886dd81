package main

import (
	"errors"
	"fmt"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

func updateCommand() command {
	return command{
		name: "update", args: "NAME [INPUT...]", min: 1, max: many, mode: store.ReadWrite,
		summary: "replace or edit a set's paths",
		about: `Records a new version. Inputs replace the paths; then --remove and
--remove-under apply, and then --add. The same paths again make no new version.
Removing what is not there is an error.`,
		examples: []string{
			`registry update cdn paths.txt -m "March release" --expect v7`,
			"registry update cdn --add /content/dist/rhel10 --remove-under /content/beta/rhel10",
		},
		flags: inputFlags(append(commitFlags(), packFlag(),
			listFlag("add", "add `PATH`"),
			listFlag("remove", "remove exactly `PATH`"),
			listFlag("remove-under", "remove `PATH` and everything below it"))...),
		run: (*app).update,
	}
}

// An edit is what update's arguments ask for.
type edit struct {
	replacement              *pathset.Set // or nil
	add, remove, removeUnder *pathset.Set
}

func (a *app) update() error {
	c, err := a.commit()
	if err != nil {
		return err
	}
	e, err := a.readEdit()
	if err != nil {
		return err
	}
	var result *pathset.Set
	err = a.record(func(s *store.Store) (store.Result, error) {
		return s.Update(a.ctx, a.args[0], func(current *pathset.Set) (_ *pathset.Set, err error) {
			result, err = e.apply(current)
			return result, err
		}, c)
	})
	if err == nil {
		a.noteStillGranted(result, e.remove, e.removeUnder)
	}
	return err
}

func (a *app) readEdit() (e edit, err error) {
	read := func(flag string) (s *pathset.Set) {
		if err == nil {
			s, err = a.inputOptions().Paths("--"+flag, a.flags.StringSlice(flag))
		}
		return s
	}
	switch e.add, e.remove, e.removeUnder = read("add"), read("remove"), read("remove-under"); {
	case err != nil:
	case e.add.Minus(e.remove).Len() < e.add.Len():
		err = hint.New("a path is given to both --add and --remove", "drop one of the two")
	case len(a.args) > 1:
		e.replacement, err = a.union(a.args[1:])
	case e.add.Len()+e.remove.Len()+e.removeUnder.Len() == 0:
		err = a.command.usageError(errors.New("update needs an input, --add, --remove or --remove-under"))
	}
	return e, err
}

func (e edit) apply(paths *pathset.Set) (*pathset.Set, error) {
	if e.replacement != nil {
		paths = e.replacement
	}
	for path := range e.remove.All() {
		if !paths.Contains(path) {
			return nil, notThere(paths, path)
		}
	}
	kept := paths
	if e.remove.Len() > 0 {
		kept = kept.Minus(e.remove)
	}
	for path := range e.removeUnder.All() {
		under := paths.Under(path)
		if under.Len() == 0 {
			return nil, notThere(paths, path)
		}
		kept = kept.Minus(under)
	}
	if e.add.Len() == 0 {
		return kept, nil
	}
	return pathset.Union(kept, e.add)
}

func notThere(paths *pathset.Set, path string) error {
	err := fmt.Errorf("cannot remove %s: it is not in the set", path)
	if n := paths.Under(path).Len(); n > 0 {
		return hint.Add(err, "--remove-under removes the %s below it", phrase.Count(n, "path"))
	}
	if grant, ok := paths.Match(path, pathset.NoListing); ok {
		return hint.Add(err, "it is granted by %s, which only goes as a whole", grant.Path)
	}
	return hint.Add(err, "'registry export NAME --format text' lists the paths")
}

// noteStillGranted warns of removals that take no access away.
func (a *app) noteStillGranted(result *pathset.Set, removals ...*pathset.Set) {
	for _, removed := range removals {
		for path := range removed.All() {
			if grant, ok := result.Match(path, pathset.NoListing); ok {
				a.note("%s is still granted, by %s", path, grant.Path)
			}
		}
	}
}

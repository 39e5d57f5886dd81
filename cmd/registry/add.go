package main

import "example.com/registry/store"

func addCommand() command {
	return command{
		name: "add", args: "NAME INPUT...", min: 2, max: many, mode: store.Create,
		summary: "create a set",
		about: `Creates a set from the union of its inputs, and the registry if there is none.
An input is a file in any known format, a directory, - for standard input, or
a REF of another set.`,
		examples: []string{`registry add cdn paths.txt -m "First import"`, "registry add host /etc/pki/entitlement"},
		flags:    inputFlags(append(commitFlags(), packFlag())...),
		run:      (*app).add,
	}
}

func (a *app) add() error {
	if err := store.CheckName(a.args[0]); err != nil {
		return err
	}
	c, err := a.commit()
	if err != nil {
		return err
	}
	paths, err := a.union(a.args[1:])
	if err != nil {
		return err
	}
	return a.record(func(s *store.Store) (store.Result, error) { return s.Add(a.ctx, a.args[0], paths, c) })
}

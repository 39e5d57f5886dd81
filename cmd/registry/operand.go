package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// An operand is what a REF names: a stored version, or a file that has been read.
type operand struct {
	version store.Version
	file    string
	content input.Content
}

func (o operand) stored() bool { return o.file == "" }

func spellsFile(ref string) bool {
	return ref == "-" || strings.ContainsAny(ref, "/"+string(os.PathSeparator))
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

// isBare reports whether ref is a version without its set: v3, v3~1, @prod or ~2.
func isBare(ref string) bool {
	name, _, _ := strings.Cut(ref, "~")
	return name == "" || name[0] == '@' || len(name) > 1 && name[0] == 'v' && strings.Trim(name[1:], "0123456789") == ""
}

// qualify returns the reference to a version of a set.
func qualify(set, bare string) string {
	if strings.HasPrefix(bare, "~") || strings.HasPrefix(bare, "@") {
		return set + bare
	}
	return set + "@" + bare
}

// resolve finds the version, or reads the file, that a REF names.
func (a *app) resolve(ref string) (operand, error) {
	if spellsFile(ref) {
		return a.readFile(ref)
	}
	v, err := a.version(ref)
	switch isFile := exists(ref); {
	case err == nil && isFile:
		a.note("%s is a file too, but is taken as %s; write ./%s for the file", ref, v, ref)
	case isFile && (errors.Is(err, store.ErrNoRegistry) || errors.Is(err, store.ErrNotFound) || errors.Is(err, errWhichSet)):
		return a.readFile(ref)
	case errors.Is(err, store.ErrNoRegistry):
		err = fmt.Errorf("%s: no such file, and %w", ref, err)
	case errors.Is(err, store.ErrNotFound) && !strings.ContainsAny(ref, "@~") && !isBare(ref):
		err = fmt.Errorf("%s: no such file, and %w", ref, err)
		if strings.Contains(ref, ".") && !strings.HasPrefix(hint.Of(err), "did you mean") {
			err = hint.Add(err, "check the file's name, or see the sets with 'registry list'")
		}
	}
	return operand{version: v}, err
}

// operand is like resolve, but applies --prefix and --strip-prefix to a version
// too. Its paths are then no longer the version's, so it counts as a file.
func (a *app) operand(ref string) (operand, error) {
	o, err := a.resolve(ref)
	options := a.inputOptions()
	if err != nil || !o.stored() || !options.Reroots() {
		return o, err
	}
	paths, err := a.paths(o)
	if err != nil {
		return operand{}, err
	}
	if paths, err = options.Reroot(paths); err != nil {
		return operand{}, fmt.Errorf("%s: %w", ref, err)
	}
	return operand{file: ref, content: input.Content{Set: paths}}, nil
}

func (a *app) readFile(name string) (operand, error) {
	if name == "-" {
		if err := a.claimStdin(); err != nil {
			return operand{}, err
		}
	}
	content, err := a.inputOptions().Read(name)
	return operand{file: name, content: content}, err
}

func (a *app) claimStdin() error {
	if a.readStdin {
		return hint.New("standard input can be read only once", "save one of the inputs to a file")
	}
	a.readStdin = true
	return nil
}

// version resolves a REF that must be stored.
func (a *app) version(ref string) (store.Version, error) {
	s, err := a.store()
	if err != nil {
		return store.Version{}, err
	}
	if isBare(ref) {
		if a.set == "" {
			if a.set, err = a.defaultSet(s); err != nil {
				return store.Version{}, err
			}
		}
		ref = strings.TrimSuffix(qualify(a.set, ref), "@")
	}
	return s.Resolve(a.ctx, ref)
}

var errWhichSet = errors.New("say which set is meant")

func (a *app) defaultSet(s *store.Store) (string, error) {
	if name := cmp.Or(a.flags.String("set"), os.Getenv("REGISTRY_SET")); name != "" {
		return name, nil
	}
	heads, err := s.List(a.ctx)
	if err != nil {
		return "", err
	}
	var names []string
	for _, h := range heads {
		if !h.Retired || len(heads) == 1 {
			names = append(names, h.Set)
		}
	}
	if len(names) != 1 {
		return "", hint.Add(fmt.Errorf("%w: the registry has %s", errWhichSet, cmp.Or(hint.Some(names), "none in use")),
			"write NAME@v3, or give --set NAME or REGISTRY_SET")
	}
	return names[0], nil
}

// paths returns an operand's set.
func (a *app) paths(o operand) (*pathset.Set, error) {
	if o.stored() {
		return a.registry.Load(a.ctx, o.version)
	}
	return o.content.Set, nil
}

// union returns the paths of all the refs.
func (a *app) union(refs []string) (*pathset.Set, error) {
	sets := make([]*pathset.Set, len(refs))
	for i, ref := range refs {
		o, err := a.operand(ref)
		if err != nil {
			return nil, err
		}
		if sets[i], err = a.paths(o); err != nil {
			return nil, err
		}
	}
	return pathset.Union(sets...)
}

// subject describes an operand. A file's blob is its own if it has one, and else
// the one that export would write.
func (o operand) subject() (_ report.Subject, err error) {
	if o.stored() {
		return describe(o.version), nil
	}
	blob := o.content.Blob
	if blob == nil && o.content.Set.Len() > 0 {
		blob, err = codec.Encode(o.content.Set, codec.Fast)
	}
	return report.Subject{File: o.file}.With(o.content.Set, blob), err
}

func describe(v store.Version) report.Subject {
	return report.Subject{
		Stored: &report.Stored{
			Set: v.Set, Version: v.Number, ID: v.ID.String(), Author: v.Author, Date: v.Date, Recorded: v.Recorded, Message: v.Message,
		},
		Root: v.Root.String(), Paths: v.Paths, Nested: v.Nested, Nodes: v.Nodes, BlobBytes: v.BlobBytes, BlobSHA256: v.BlobSHA256.String(),
	}
}

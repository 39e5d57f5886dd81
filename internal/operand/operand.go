// Package operand decides what a word on the command line means: a stored
// version, a selection of them, or a file. Every command asks here.
package operand

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/pack"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// An Operand is what a REF names: a stored version, or a file that has been read.
type Operand struct {
	Ref     string // of a version: as it was typed, with its set's name
	Version store.Version
	File    string
	Content input.Content

	RerootedSet string // the stored set that the content was made from, if prefixes were applied to one
}

// Stored reports whether o is a version.
func (o Operand) Stored() bool { return o.File == "" }

// A Resolver resolves the words of one command.
type Resolver struct {
	Open  func() (*store.Store, error) // called only if a word may name a version
	Input input.Options
	Set   string // of bare references; if "", the only set
	Note  func(format string, args ...any)

	// What the words have needed, so that a flag without effect can be pointed out.
	UsedSet, UsedFile bool

	usedStdin bool
}

// resolve finds the version, or reads the file, that a REF names. A word with a slash is a file. Any other
// word is a version if that version exists, and otherwise a file. If a scope is given, the word is first
// tried as a version of that set.
func (r *Resolver) resolve(ctx context.Context, word, scope string) (Operand, error) {
	if spellsFile(word) {
		return r.ReadFile(word)
	}
	isFile := exists(word)
	o, err := r.stored(ctx, within(scope, word))
	mayBeElsewhere := !isBare(word) && (isFile || strings.Contains(word, "@"))
	if scope != "" && namesNothing(err) && mayBeElsewhere {
		o, err = r.stored(ctx, word)
	}
	isAbsent := errors.Is(err, store.ErrNoRegistry) || namesNothing(err) || errors.Is(err, errWhichSet)
	switch {
	case err == nil && isFile:
		r.Note("%s is a file too, but is taken as %s; write ./%s for the file", word, o.Version, word)
	case isAbsent && isFile:
		return r.ReadFile(word)
	case isAbsent:
		err = explainAbsence(word, err)
	}
	return o, err
}

func namesNothing(err error) bool {
	return errors.Is(err, store.ErrNotFound) || errors.Is(err, ref.ErrMalformed)
}

// explainAbsence adds to an error that a word names no file either, if the user may have meant a file.
func explainAbsence(word string, err error) error {
	if ref.IsSelection(word) {
		return hint.Add(fmt.Errorf("%s: no such file, and a selection is not taken here", word),
			"name one set or file; 'registry compose' makes a set of a selection")
	}
	isVersion := strings.ContainsAny(word, "@~") || isBare(word)
	if isVersion && !errors.Is(err, store.ErrNoRegistry) {
		return err
	}
	err = fmt.Errorf("%s: no such file, and %w", word, err)
	hasSuggestion := strings.HasPrefix(hint.Of(err), "did you mean")
	if errors.Is(err, store.ErrNotFound) && strings.Contains(word, ".") && !hasSuggestion {
		return hint.Add(err, "check the file's name, or see the sets with 'registry list'")
	}
	return err
}

// Version resolves a REF that must be stored. "" is the latest of the default set.
func (r *Resolver) Version(ctx context.Context, word string) (store.Version, error) {
	o, err := r.stored(ctx, word)
	return o.Version, err
}

func (r *Resolver) stored(ctx context.Context, word string) (Operand, error) {
	s, err := r.Open()
	if err != nil {
		return Operand{}, err
	}
	parsed, err := r.Ref(ctx, word)
	if err != nil {
		return Operand{}, err
	}
	v, err := s.Resolve(ctx, parsed.String())
	return Operand{Ref: parsed.String(), Version: v}, err
}

// Rerooted resolves a REF, and applies --prefix and --strip-prefix to a version as to
// a file. Its paths are then no longer the version's, so it counts as a file.
func (r *Resolver) Rerooted(ctx context.Context, word string) (Operand, error) {
	o, err := r.resolve(ctx, word, "")
	if err != nil || !o.Stored() || !r.Input.Reroots() {
		return o, err
	}
	paths, err := r.Paths(ctx, o)
	if err != nil {
		return Operand{}, err
	}
	if paths, err = r.Input.Reroot(paths); err != nil {
		return Operand{}, fmt.Errorf("%s: %w", word, err)
	}
	return Operand{File: word, Content: input.Content{Set: paths}, RerootedSet: o.Version.Set}, nil
}

// RerootedOnce is like Rerooted, but leaves a version as it is if it was stored with the
// same prefixes. They are then meant for another file.
func (r *Resolver) RerootedOnce(ctx context.Context, word string) (Operand, error) {
	if spellsFile(word) || exists(word) || !r.Input.Reroots() {
		return r.Rerooted(ctx, word)
	}
	o, err := r.resolve(ctx, word, "")
	if err != nil {
		return o, err
	}
	paths, err := r.Paths(ctx, o)
	if err != nil {
		return o, err
	}
	if !r.Input.IsRerooted(paths) {
		return r.Rerooted(ctx, word)
	}
	r.Note("%s has the prefixes applied already, so they apply only to the details", o.Version)
	return o, nil
}

// Read is like Rerooted, and also returns the paths.
func (r *Resolver) Read(ctx context.Context, word string) (Operand, *pathset.Set, error) {
	o, err := r.Rerooted(ctx, word)
	if err != nil {
		return o, nil, err
	}
	paths, err := r.Paths(ctx, o)
	return o, paths, err
}

// ReadFile reads a file, a directory, or for "-" standard input.
func (r *Resolver) ReadFile(name string) (Operand, error) {
	if err := r.Claim(name); err != nil {
		return Operand{}, err
	}
	r.UsedFile = true
	content, err := input.Read(r.Input, name)
	return Operand{File: name, Content: content}, err
}

// Claim must be called before any of the named files is read.
func (r *Resolver) Claim(names ...string) error {
	for _, name := range names {
		if name == "-" && r.usedStdin {
			return hint.New("standard input can be read only once", "save one of the inputs to a file")
		}
		r.usedStdin = r.usedStdin || name == "-"
	}
	return nil
}

// Paths returns an operand's set.
func (r *Resolver) Paths(ctx context.Context, o Operand) (*pathset.Set, error) {
	if !o.Stored() {
		return o.Content.Set, nil
	}
	s, err := r.Open()
	if err != nil {
		return nil, err
	}
	return s.Load(ctx, o.Version)
}

// Subject describes an operand. For a file, the blob is the file's own blob. If the file has none, it is the
// blob that export would write.
func (o Operand) Subject() (_ contract.Subject, err error) {
	if o.Stored() {
		return contract.Describe(o.Version), nil
	}
	blob := o.Content.Blob
	if blob == nil && o.Content.Set.Len() > 0 {
		blob, err = pack.Blob(o.Content.Set, codec.Fast)
	}
	return contract.Subject{File: o.File}.With(o.Content.Set, blob), err
}

func spellsFile(word string) bool {
	return word == "-" || strings.ContainsAny(word, "/"+string(os.PathSeparator))
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

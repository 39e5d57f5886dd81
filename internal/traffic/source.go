package traffic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/logs"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// A Source is the files of --requests, which can be read once.
type Source struct {
	Files  []string
	Rules  Rules
	Input  input.Options
	Server Server // of the trees

	isBesideSets bool
}

// BesideSets returns the source for a command whose input flags are about the files of its sets.
func (s Source) BesideSets() Source {
	s.Input = input.Options{Stdin: s.Input.Stdin, Note: s.Input.Note}
	s.isBesideSets = true
	return s
}

// Read counts the requests of the logs in a tally, and gives the requests of the lists to take, one by one.
// If all the files are trees, their repositories go into the tally too. If there is nothing to count,
// the tally is nil. Read calls paths only when it starts a tally, to get every path that the requests
// will be matched against.
func (s Source) Read(
	ctx context.Context, paths func() (*pathset.Set, error), take func(input.Request) error,
) (*Tally, error) {
	r := reading{Source: s, take: take, start: func() (*Tally, error) {
		all, err := paths()
		return newTally(all, s.Rules, false), err
	}}
	err := r.readAll(ctx)
	if err == nil && r.onlyTrees {
		err = r.countTrees()
	}
	if err != nil || r.tally == nil {
		return nil, err
	}
	r.tally.finish()
	return r.tally, nil
}

// Tally is like Read, for a replay. It also counts each listed request, as a request that was served.
func (s Source) Tally(ctx context.Context, paths *pathset.Set, more ...input.Request) (*Tally, error) {
	t := newTally(paths, s.Rules, true)
	r := reading{Source: s, tally: t, take: t.addListed}
	if err := r.readAll(ctx); err != nil {
		return nil, err
	}
	t.OnlyTrees = r.onlyTrees && len(more) == 0
	if err := r.takeAll(slices.Concat(more, r.repositories)); err != nil {
		return nil, err
	}
	t.finish()
	return t, nil
}

// addListed counts a listed request. Lists that follow one another count as one log.
func (t *Tally) addListed(listed input.Request) error {
	const name = "the listed requests"
	if len(t.Logs) == 0 || t.Logs[len(t.Logs)-1].Name != name {
		t.Logs = append(t.Logs, Log{Name: name})
	}
	return cmp.Or(listed.Doubt, t.add(t.hitsOf(listed)...))
}

// A reading is a Source while it is read.
type reading struct {
	Source
	start func() (*Tally, error) // is called for the first log, unless there is a tally already
	tally *Tally
	take  func(input.Request) error // is called with each listed request

	repositories []input.Request // of trees; beside other files, they are taken as listed requests
	onlyTrees    bool
}

func (r *reading) takeAll(requests []input.Request) error {
	for _, request := range requests {
		if err := r.take(request); err != nil {
			return err
		}
	}
	return nil
}

// readAll passes over an empty file, but not an empty pipe, whose writer may have failed. In a directory or a
// glob it also passes over a sound log without requests, such as a server's own messages.
// At least one file must have requests.
func (r *reading) readAll(ctx context.Context) error {
	files, hasTrees, err := r.readTrees()
	if err != nil {
		return err
	}
	if r.onlyTrees = hasTrees && files == nil; r.onlyTrees {
		return nil
	}
	if err := r.takeAll(r.repositories); err != nil {
		return err
	}
	r.repositories = nil
	inputs, err := logs.Expand(files)
	if err != nil {
		return err
	}
	var passedOver []string
	var firstCause error
	for _, in := range inputs {
		f, err := logs.Open(in.Name, r.Input.Stdin)
		if err != nil {
			return err
		}
		err = cmp.Or(r.read(ctx, f), f.Close())
		_, isSound := errors.AsType[nothingToCountError](err)
		switch {
		case isSound && (f.IsEmpty && isRegular(in.Name) || in.IsFound):
			passedOver = append(passedOver, f.Name)
			firstCause = cmp.Or(firstCause, err)
		case err != nil:
			return err
		}
	}
	if len(passedOver) == len(inputs) && !hasTrees {
		return firstCause
	}
	if passedOver != nil && r.Input.Note != nil {
		r.Input.Note(fmt.Sprintf("passed over %s without a request for content: %s",
			phrase.Count(len(passedOver), "file"), phrase.Some(passedOver, 5)))
	}
	return nil
}

func (r *reading) read(ctx context.Context, f *logs.File) (err error) {
	switch {
	case f.IsEmpty:
		return nothingToCountError{hint.New(f.Name+": no requests found", "give a log, or one path or URL a line")}
	case !f.IsLog:
		err := input.Requests(r.Input, f, func(request input.Request) error {
			return cmp.Or(ctx.Err(), r.take(request))
		})
		if r.isBesideSets && strings.Contains(hint.Of(err), "--column") {
			return hint.Add(err, "here --column is not about the requests, so make a list of them first: "+
				"registry export %s --column NAME --format text -o requests.txt", phrase.ShellWord(f.Name))
		}
		return err
	case r.tally == nil:
		if r.tally, err = r.start(); err != nil {
			return err
		}
	}
	return r.tally.addLog(ctx, f)
}

func isRegular(name string) bool {
	info, err := os.Stat(name)
	return name != "-" && err == nil && info.Mode().IsRegular()
}

// RefuseAsSets fails if one of a command's arguments holds requests. A glob after --requests puts
// all but its first file among the arguments, where they would be taken for the paths of a set.
func (s Source) RefuseAsSets(args []string) error {
	for _, name := range args {
		if !isRegular(name) {
			continue
		}
		f, err := logs.Open(name, nil)
		if err != nil {
			continue // its own reader will say what it is
		}
		start, _ := f.Text.Peek(f.Text.Size()) // it may be shorter
		_ = f.Close()                          // it was only looked at
		isNamedAlike := func(other string) bool { return filepath.Ext(other) == filepath.Ext(name) }
		switch {
		case f.IsLog:
			return hint.Add(errors.New(name+" is a log, and no set"), "for the requests in it, write --requests %s", name)
		case slices.ContainsFunc(s.Files, isNamedAlike) && requestedFile().Match(start):
			return hint.Add(errors.New(name+" seems to list requests, and would be taken for the paths of a set"),
				"for the requests in it, write --requests %s; if it is a set, give - and pass it on standard input", name)
		}
	}
	return nil
}

// requestedFile matches a request for a repository's index or for a package.
var requestedFile = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(/repomd\.xml|\.rpm)\b`) })

// Union returns the paths of any number of sets, a few of which it holds at a time.
func Union(sets pattern.Sets) (*pathset.Set, error) {
	const few = 32
	pending := []*pathset.Set{new(pathset.Set)}
	for paths, err := range sets {
		if err != nil {
			return nil, err
		}
		pending = append(pending, paths)
		if len(pending) <= few {
			continue
		}
		united, err := pathset.Union(pending...)
		if err != nil {
			return nil, err
		}
		pending = append(pending[:0], united)
	}
	return pathset.Union(pending...)
}

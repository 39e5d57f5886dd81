package traffic

import (
	"cmp"
	"context"
	"errors"
	"os"

	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/input/logs"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/paths/pattern"
	"example.com/registry/pathset"
)

// A Source is the files of --requests, which can be read once.
type Source struct {
	Files []string
	Rules Rules
	Input input.Options
}

// Read counts the logs, and returns the requests of the files that are lists. Paths is called
// if there is a log, for all that its requests are to be matched against.
func (s Source) Read(
	ctx context.Context, paths func() (*pathset.Set, error),
) (t *Tally, listed []input.Request, _ error) {
	read := func(f *logs.File) error {
		if !f.IsLog {
			requests, err := input.Requests(s.Input, f)
			listed = append(listed, requests...)
			return err
		}
		if t == nil {
			all, err := paths()
			if err != nil {
				return err
			}
			t = newTally(all, s.Rules)
		}
		return t.addLog(ctx, f)
	}
	for _, name := range s.Files {
		f, err := logs.Open(name, s.Input.Stdin)
		if err != nil {
			return nil, nil, err
		}
		if err := cmp.Or(read(f), f.Close()); err != nil {
			return nil, nil, err
		}
	}
	return t, listed, nil
}

// Tally is like Read, but counts a listed request too, as one that was served.
func (s Source) Tally(ctx context.Context, paths *pathset.Set) (*Tally, error) {
	t, listed, err := s.Read(ctx, func() (*pathset.Set, error) { return paths, nil })
	if err != nil {
		return nil, err
	}
	if t == nil {
		t = newTally(paths, s.Rules)
	}
	t.Logs = append(t.Logs, Log{Name: "the listed requests"})
	for _, r := range listed {
		if err := cmp.Or(r.Doubt, t.add(logs.Request{Path: s.Rules.clean(r.Path)})); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// RefuseLogs fails if one of a command's arguments is a log. A glob after --requests puts all
// but its first file there, to be taken for the paths of a set.
func RefuseLogs(args []string) error {
	for _, name := range args {
		if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || name == "-" {
			continue
		}
		f, err := logs.Open(name, nil)
		if err != nil {
			continue // its own reader will say what it is
		}
		_ = f.Close() // it was only looked at
		if f.IsLog {
			return hint.Add(errors.New(name+" is a log, and no set"), "for the requests in it, write --requests %s", name)
		}
	}
	return nil
}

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

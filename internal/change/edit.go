package change

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// An Edit is what update is asked to do. Its steps apply in the order of its fields.
type Edit struct {
	Replacement         *operand.Inputs // or nil
	Patch               source.Patch
	Remove, RemoveUnder *pathset.Set
	Add                 *pathset.Set
}

func (e Edit) check() error {
	if both := e.Add.Intersect(e.Remove); both.Len() > 0 {
		return hint.New(overview.First(both)+" is given to both --add and --remove", "drop one of the two")
	}
	return nil
}

// within returns e with only the removals that apply to some paths.
func (e Edit) within(paths *pathset.Set) (_ Edit, err error) {
	isAbsent := func(path string) bool { return !paths.Contains(path) }
	if e.Remove, err = pathset.New(slices.DeleteFunc(slices.Collect(e.Remove.All()), isAbsent)...); err != nil {
		return e, err
	}
	isEmpty := func(path string) bool { return paths.Under(path).Len() == 0 }
	e.RemoveUnder, err = pathset.New(slices.DeleteFunc(slices.Collect(e.RemoveUnder.All()), isEmpty)...)
	return e, err
}

// apply makes the removals and the additions.
func (e Edit) apply(paths *pathset.Set) (*pathset.Set, error) {
	if e.Remove.Len() > 0 {
		paths = paths.Minus(e.Remove)
	}
	for path := range e.RemoveUnder.All() {
		paths = paths.Minus(paths.Under(path))
	}
	if e.Add.Len() == 0 {
		return paths, nil
	}
	return pathset.Union(paths, e.Add)
}

func applyPatch(paths *pathset.Set, patch source.Patch) (*pathset.Set, error) {
	var added, removed []string
	for _, line := range patch {
		var problem string
		switch isThere := paths.Contains(line.Path); {
		case line.Adds && isThere:
			problem = "is in the set already"
		case !line.Adds && !isThere:
			problem = "is not in the set"
		case line.Adds:
			added = append(added, line.Path)
		default:
			removed = append(removed, line.Path)
		}
		if problem != "" {
			return nil, hint.Add(fmt.Errorf("%s: the line does not apply: %.200s %s", line.Place, line.Path, problem),
				"make the patch again, against the set as it is now, or drop the line")
		}
	}
	gained, err := pathset.New(added...)
	if err != nil {
		return nil, err
	}
	lost, err := pathset.New(removed...)
	if err != nil {
		return nil, err
	}
	return pathset.Union(paths.Minus(lost), gained)
}

func errNotThere(set string, paths *pathset.Set, path string) error {
	err := fmt.Errorf("cannot remove %s: it is not in the set", path)
	if isPattern(path) {
		return hint.Add(err, "%s; 'registry export %s --format text' lists the paths", takesNoPattern, set)
	}
	if n := paths.Under(path).Len(); n > 0 {
		return hint.Add(err, "--remove-under removes the %s below it", phrase.Count(n, "path"))
	}
	if grant, ok := paths.Match(path, pathset.NoListing); ok {
		return hint.Add(err, "it is granted by %s, which only goes as a whole", grant.Path)
	}
	return hint.Add(err, "'registry export %s --format text' lists the paths", set)
}

const takesNoPattern = "--remove-under takes a path, not a pattern, and so does --remove: repeat the flag for each path"

// isPattern reports whether a path was probably meant as a pattern.
func isPattern(path string) bool { return strings.ContainsAny(path, "*?[{") }

// removedPaths returns the paths of Remove and of RemoveUnder.
func (e Edit) removedPaths() []string {
	return slices.AppendSeq(slices.Collect(e.Remove.All()), e.RemoveUnder.All())
}

// removals returns the paths of RemoveUnder, and the single removals.
func (e Edit) removals() []string { return slices.AppendSeq(e.singleRemovals(), e.RemoveUnder.All()) }

// singleRemovals returns the paths of Remove, and the paths that the patch removes.
func (e Edit) singleRemovals() []string {
	removals := slices.Collect(e.Remove.All())
	for _, line := range e.Patch {
		if !line.Adds {
			removals = append(removals, line.Path)
		}
	}
	return removals
}

// stillGranted warns of removals that do not take all their access away.
func stillGranted(result *pathset.Set, removals []string) (notes []string) {
	for _, path := range removals {
		if grant, ok := result.Match(path, pathset.NoListing); ok {
			notes = append(notes, fmt.Sprintf("%s is still granted, by %s", path, grant.Path))
		} else if other, ok := pattern.Of(path).Overlap(result); ok {
			notes = append(notes, fmt.Sprintf("part of %s is still granted, by %s", path, other))
		}
	}
	return notes
}

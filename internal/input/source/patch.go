package source

import (
	"fmt"
	"strings"

	"example.com/registry/internal/hint"
)

// A Patch is the output of diff --format paths.
type Patch []PatchLine

// A PatchLine adds or removes one path.
type PatchLine struct {
	Path  string
	Adds  bool
	Place string // its file and line
}

// Patch reads a patch. Its paths are taken exactly as they stand.
func (o Options) Patch(name string) (Patch, error) {
	f := o.Open(name)
	text, err := f.ReadText(name)
	if err != nil {
		return nil, f.Locate(err)
	}
	var patch Patch
	seen := map[string]int{}
	for number, line := range Lines(text) {
		if Trim(line) == "" || line[0] == '#' {
			f.PassOver(number, "a comment", line)
			continue
		}
		l := PatchLine{Path: line[1:], Adds: line[0] == '+', Place: f.At(number)}
		if err := checkPatchLine(line, seen[l.Path]); err != nil {
			return nil, f.ErrorAt(number, err)
		}
		seen[l.Path] = number
		patch = append(patch, l)
	}
	if patch == nil {
		return nil, f.ErrorAt(0, hint.New("the patch is empty", "write one with 'registry diff OLD NEW --format paths'"))
	}
	f.GiveRemarks()
	return patch, nil
}

func checkPatchLine(line string, earlier int) error {
	switch {
	case !strings.HasPrefix(line, "+/") && !strings.HasPrefix(line, "-/"):
		return hint.Add(fmt.Errorf("%.60q is not +/PATH or -/PATH", line),
			"write the patch with 'registry diff OLD NEW --format paths'")
	case earlier > 0:
		return hint.Add(fmt.Errorf("line %d has this path too", earlier), "keep one of the two")
	case line[0] == '-':
		return nil // a path that cannot be in a set does not apply
	case Trim(line) != line:
		return hint.New("the path ends in a space", "remove that; if it is meant, use --add 'PATH /'")
	}
	if err := checkNew(line[1:]); err != nil {
		return fmt.Errorf("%.100q: %w", line[1:], err)
	}
	return nil
}

package change

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// A loss is the sets that a directory's recipes can no longer include.
type loss struct{ isGoing, isRetired map[string]bool }

// takes reports whether a member is lost. A pin to a set that is retired already still holds.
func (l loss) takes(m input.RecipeMember) bool { return l.isGoing[setOf(m)] || l.isRetired[m.Ref] }

func setOf(m input.RecipeMember) string {
	member, _ := ref.Parse(m.Ref) // expand reports one that is malformed
	return member.Name
}

// spread adds the recipes that are left without a member, directly or through one another.
func (l loss) spread(definitions []input.Definition) {
	stays := func(m input.RecipeMember) bool { return !l.takes(m) }
	for isGrowing := true; isGrowing; {
		isGrowing = false
		for _, d := range definitions {
			if d.Members != nil && !l.isGoing[d.Name] && !slices.ContainsFunc(d.Members, stays) {
				l.isGoing[d.Name], isGrowing = true, true
			}
		}
	}
}

// checkIncluded refuses a directory whose recipes follow a set that is retired after the import.
// Only an edit of the files mends that, so the hint names each step.
func (f refresh) checkIncluded(all []store.Head, going []string) error {
	if f.source.IsManifest {
		return nil
	}
	l := loss{map[string]bool{}, map[string]bool{}}
	for _, name := range going {
		l.isGoing[name] = true
	}
	isLive := map[string]bool{}
	for _, h := range all {
		isLive[h.Set], l.isRetired[h.Set] = !h.Retired, h.Retired
	}
	for _, d := range f.source.Definitions {
		l.isRetired[d.Name] = l.isRetired[d.Name] && d.IsEmpty()
	}
	var first string
	for _, d := range f.source.Definitions {
		if i := slices.IndexFunc(d.Members, l.takes); i >= 0 {
			first = cmp.Or(first, setOf(d.Members[i]))
		}
	}
	if first == "" {
		return nil
	}
	l.spread(f.source.Definitions)
	err := fmt.Errorf("a recipe includes %s, which has no paths in %s and so is or would be retired", first, f.source.Name)
	return hint.Add(err, "to keep %s, give it a file with paths again; to let it go, %s",
		first, strings.Join(f.stepsToAccept(l, isLive), "; then "))
}

// stepsToAccept says which lines and files must go, and which of those files' sets --prune would leave behind.
func (f refresh) stepsToAccept(l loss, isLive map[string]bool) (steps []string) {
	var lines, files, leftBehind []string
	flag := ""
	for _, d := range f.source.Definitions {
		if d.Members == nil || !l.isGoing[d.Name] {
			for _, m := range d.Members {
				if l.takes(m) {
					lines = append(lines, fmt.Sprintf("'include %s' (%s)", m.Ref, m.Place))
				}
			}
			continue
		}
		files = append(files, d.File)
		if isLive[d.Name] && (f.prune.Name == "" || !f.prune.Matches(d.Name)) {
			leftBehind = append(leftBehind, d.Name)
		}
	}
	isLeftBehind := func(m input.RecipeMember) bool { return slices.Contains(leftBehind, setOf(m)) }
	for _, d := range f.source.Definitions {
		if slices.ContainsFunc(d.Members, isLeftBehind) {
			flag = " --cascade"
		}
	}
	if lines != nil {
		steps = append(steps, "remove these lines: "+phrase.Some(lines, notesShown))
	}
	if files != nil {
		steps = append(steps, "delete these files, which would have no member left: "+phrase.Some(files, notesShown))
	}
	for _, name := range leftBehind {
		steps = append(steps, fmt.Sprintf("run 'registry retire %s%s'", name, flag))
	}
	return append(steps, "import again")
}

package source

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// Reroots reports whether Reroot changes anything.
func (o Options) Reroots() bool { return o.StripPrefix != "" || o.Prefix != "" }

// Reroot applies StripPrefix and then Prefix, without expanding the paths.
func (o Options) Reroot(s *pathset.Set) (*pathset.Set, error) {
	if !o.Reroots() {
		return s, nil
	}
	strip, prefix, err := o.prefixes()
	if err != nil {
		return nil, err
	}
	dir := "/" + strings.Join(strip, "/")
	if stray := overview.First(s.Minus(s.Under(dir))); stray != "" {
		return nil, hint.Add(fmt.Errorf("%q does not start with %s", stray, dir),
			"give --strip-prefix whole segments that every path starts with")
	}
	var b pathset.Builder
	root := b.Import(s)
	for _, word := range strip {
		root = b.Node(root).Child(word)
	}
	for _, word := range slices.Backward(prefix) {
		root = b.Add(false, []pathset.Edge{{Word: word, Child: root}})
	}
	if b.Node(root).End {
		return nil, hint.Add(fmt.Errorf("%s is itself a path, and stripping it would grant everything", dir),
			"strip less, or read the certificate with --payload")
	}
	return b.Set(root)
}

// prefixes returns the words of StripPrefix and of Prefix.
func (o Options) prefixes() (strip, prefix []string, _ error) {
	strip, stripErr := o.prefixWords("--strip-prefix", o.StripPrefix)
	prefix, prefixErr := o.prefixWords("--prefix", o.Prefix)
	return strip, prefix, cmp.Or(stripErr, prefixErr)
}

func (o Options) prefixWords(flag, prefix string) ([]string, error) {
	prefix = clean(Trim(prefix))
	if prefix == "/" {
		return nil, nil
	}
	prefix = o.encode(prefix)
	if err := pathset.Check(prefix); err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return strings.Split(prefix[1:], "/"), nil
}

// RerootPath is like Reroot for one path. A path that the prefix does not fit is returned unchanged.
func (o Options) RerootPath(path string) string {
	if !o.Reroots() {
		return path
	}
	s, err := pathset.New(path)
	if err == nil {
		s, err = o.Reroot(s)
	}
	if err != nil {
		return path
	}
	return overview.First(s)
}

// RerootPattern returns the pattern that covers, after Reroot, what p covered before.
func (o Options) RerootPattern(p pattern.Pattern) (pattern.Pattern, error) {
	strip, prefix, err := o.prefixes()
	if err != nil {
		return nil, err
	}
	liesBelow := len(p) > len(strip)
	for depth, word := range strip {
		liesBelow = liesBelow && p.Admits(depth, word)
	}
	if !liesBelow {
		return nil, hint.Add(fmt.Errorf("the exclusion %s does not lie below %s", p, pattern.Pattern(strip)),
			"--strip-prefix moves exclusions with the paths, so write it as the files spell those")
	}
	return pattern.Parse(slices.Concat(prefix, p[len(strip):]).String())
}

// IsRerooted reports whether a set looks like a result of Reroot. With a prefix, all the paths must have
// that prefix. Without a prefix, no path may have the part to strip.
func (o Options) IsRerooted(s *pathset.Set) bool {
	if o.Prefix != "" {
		prefix, _ := o.prefixWords("--prefix", o.Prefix) // Reroot reports an invalid one
		return prefix != nil && s.Under(pattern.Pattern(prefix).String()).Len() == s.Len()
	}
	strip, _ := o.prefixWords("--strip-prefix", o.StripPrefix)
	return strip != nil && s.Under(pattern.Pattern(strip).String()).Len() == 0
}

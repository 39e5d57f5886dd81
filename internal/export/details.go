package export

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// Details are what a file says about paths, read once for any number of payloads.
type Details struct {
	rows   []source.Detail
	byPath map[string][]int // places in rows
}

// NewDetails indexes the rows of a file, after applying the prefixes of in to their paths.
func NewDetails(rows []source.Detail, in source.Options) Details {
	d := Details{rows: rows, byPath: map[string][]int{}}
	for i := range rows {
		rows[i].Path = in.RerootPath(rows[i].Path)
		d.byPath[rows[i].Path] = append(d.byPath[rows[i].Path], i)
	}
	return d
}

// rowsOf returns the rows for a set's paths, in the file's order. For each path, the set's own
// certificate or product file goes before all others.
func (d Details) rowsOf(set string, paths *pathset.Set, prefix string) (rows []source.Detail) {
	var places []int
	for path := range paths.All() {
		stored, hasPrefix := strings.CutPrefix(path, prefix)
		if !hasPrefix {
			continue
		}
		all := d.byPath[stored]
		own := slices.DeleteFunc(slices.Clone(all), func(i int) bool { return set == "" || d.rows[i].Owner != set })
		if len(own) == 0 {
			own = all
		}
		places = append(places, own...)
	}
	slices.Sort(places)
	rows = slices.Grow(rows, len(places))
	for _, i := range places {
		row := d.rows[i]
		row.Path = prefix + row.Path
		rows = append(rows, row)
	}
	return rows
}

// prefixOf returns the directory under which a set has the paths of the details. A set that was stored with
// --prefix has such a directory. If no directory holds all the paths, prefixOf returns "".
func (d Details) prefixOf(paths *pathset.Set) string {
	prefix := ""
	for n := paths.Node(paths.Root()); len(n.Edges) == 1 && !n.End; n = paths.Node(n.Edges[0].Child) {
		prefix += "/" + n.Edges[0].Word
		for path := range paths.All() {
			if d.byPath[path[len(prefix):]] != nil {
				return prefix
			}
		}
	}
	return ""
}

// describe returns the entries for a set's payload, with their final labels, which are
// then distinct across all its parts. It notes whatever it has to make up or choose.
func (o Options) describe(c Content) (entries []cert.Content) {
	set := ""
	if c.Subject.Stored != nil {
		set = c.Subject.Set
	}
	note := func(format string, args ...any) {
		o.Resolver.Note("%s: %s", c.Subject.Name(), fmt.Sprintf(format, args...))
	}
	rows := o.Details.rowsOf(set, c.Paths, "")
	if rows == nil && o.Details.rows != nil {
		if prefix := o.Details.prefixOf(c.Paths); prefix != "" {
			note("its paths are those of the details under %s, and are described as those", prefix)
			rows = o.Details.rowsOf(set, c.Paths, prefix)
		}
	}
	entries, mended := withLabels(rows, entitlement.Labels{KeepsVariables: o.Format == RepoFormat})
	types := map[string]string{} // by path
	for _, e := range entries {
		types[e.Path] = e.Type
	}
	if bare := c.Paths.Len() - len(types); bare > 0 {
		note("%s without details: each is disabled, and has a label made from its path", phrase.Count(bare, "path"))
	}
	if mended != nil {
		note("%s got a new label, since the one in the details is missing, invalid or taken: %s",
			phrase.Count(len(mended), "path"), phrase.Some(mended, pathsNoted))
	}
	if disputed := disagreements(rows); disputed != nil {
		note("the details disagree about %s, and the first that describes each counts: %s",
			phrase.Count(len(disputed), "path"), phrase.Some(disputed, pathsNoted))
	}
	if broken := brokenByDNF(c.Paths, types); broken != nil && o.Format != RepoFormat { // which refuses them
		note("dnf would break the URL of %s at a space, a comma, or a colon in the first segment: %s",
			phrase.Count(len(broken), "path"), phrase.Some(broken, pathsNoted))
	}
	return entries
}

// pathsNoted is how many paths a note names.
const pathsNoted = 3

// withLabels returns an entry for each label of each path, and the paths whose label was mended.
func withLabels(rows []source.Detail, labels entitlement.Labels) (entries []cert.Content, mended []string) {
	for _, row := range rows {
		asked := row.Label
		if row.Label = labels.For(row.Path, asked); row.Label == "" {
			continue
		}
		if row.Label != asked {
			mended = append(mended, row.Path)
		}
		entries = append(entries, row.Content)
	}
	return entries, mended
}

// disagreements returns the paths for which two rows with one label would make different repositories.
func disagreements(rows []source.Detail) (paths []string) {
	first := map[[2]string]cert.Content{}
	for _, row := range rows {
		key := [2]string{row.Path, row.Label}
		earlier, isRepeat := first[key]
		if !isRepeat {
			first[key] = row.Content
		} else if !isSameRepository(earlier, row.Content) {
			paths = append(paths, row.Path)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

func isSameRepository(a, b cert.Content) bool {
	sameItems := func(a, b []string) bool {
		return slices.Equal(a, b) || slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
	}
	return a.Enabled == b.Enabled && a.GPGURL == b.GPGURL && cmp.Or(a.Type, "yum") == cmp.Or(b.Type, "yum") &&
		sameItems(a.Arches, b.Arches) && sameItems(a.RequiredTags, b.RequiredTags)
}

// brokenByDNF returns the yum paths that dnf would split in two, or take for a URL without a host.
func brokenByDNF(paths *pathset.Set, types map[string]string) (broken []string) {
	for path := range paths.All() {
		first, _, _ := strings.Cut(path[1:], "/")
		if (strings.ContainsAny(path, " ,") || strings.Contains(first, ":")) && cmp.Or(types[path], "yum") == "yum" {
			broken = append(broken, path)
		}
	}
	return broken
}

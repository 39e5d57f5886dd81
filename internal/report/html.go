package report

import (
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/overview"
	"example.com/registry/pathset"
)

// How much the page holds without being asked for more.
const (
	htmlPatterns = 20
	htmlPaths    = 500 // of each entry
	htmlFindings = 10
)

// A folder holds the changes whose places all lie below it.
type folder struct {
	Path    string
	Changes int // here and below
	Entries []htmlEntry
	Folders []*folder
	index   map[string]*folder
}

type htmlEntry struct {
	entry
	Paths []string
	Cut   bool // there are more
}

// A diffPage is what pages/diff.html shows.
type diffPage struct {
	*view
	Sides []contract.Subject
	Tree  *folder
	Lists []accessList
}

func (v *view) html() error {
	root := new(folder)
	for _, c := range v.Changes {
		root.add(v.htmlEntry(c, htmlPaths))
	}
	return page(v.W, "diff.html", diffPage{v, []contract.Subject{v.Old, v.New}, root.fold(), v.AccessLists(htmlFindings)})
}

func (v *view) htmlEntry(c diff.Change, mostPaths int) htmlEntry {
	e := htmlEntry{entry: entryOf(c, htmlPatterns)}
	for line := range v.entryPaths(c) {
		if len(e.Paths) == mostPaths && !v.All {
			e.Cut = true
			break
		}
		e.Paths = append(e.Paths, line)
	}
	return e
}

// add files e under the deepest directory that holds all its places.
func (f *folder) add(e htmlEntry) {
	f.Changes++
	for _, word := range commonDirectory(e.Places) {
		if f.index == nil {
			f.index = map[string]*folder{}
		}
		if f.index[word] == nil {
			f.index[word] = &folder{Path: f.Path + "/" + word}
			f.Folders = append(f.Folders, f.index[word])
		}
		f = f.index[word]
		f.Changes++
	}
	f.Entries = append(f.Entries, e)
}

func commonDirectory(places *pathset.Set) []string {
	edges := places.Node(places.Root()).Edges
	if len(edges) != 1 {
		return nil
	}
	words, to := follow(places, edges[0])
	if places.Node(to).End {
		return words[:len(words)-1]
	}
	return words
}

// fold leaves out the folders that hold only one folder or one entry.
func (f *folder) fold() *folder {
	var kept []*folder
	for _, inner := range f.Folders {
		inner = inner.fold()
		if len(inner.Folders) == 0 && len(inner.Entries) == 1 {
			f.Entries = append(f.Entries, inner.Entries...)
		} else {
			kept = append(kept, inner)
		}
	}
	f.Folders = kept
	if len(kept) == 1 && len(f.Entries) == 0 {
		return kept[0]
	}
	slices.SortStableFunc(f.Entries, func(a, b htmlEntry) int {
		return strings.Compare(overview.First(a.Places), overview.First(b.Places))
	})
	return f
}

package report

import (
	_ "embed"
	"html/template"
	"slices"
	"strings"

	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/sample"
)

//go:embed diff.html
var htmlTemplate string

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
	Entry
	Paths []string
	Cut   bool // there are more
}

func (v *view) html() {
	page, err := template.New("").Funcs(template.FuncMap{"number": phrase.Number, "count": phrase.Count, "printable": phrase.Printable}).Parse(htmlTemplate)
	if v.Err = err; err != nil {
		return
	}
	root := new(folder)
	for _, c := range v.Changes {
		e := htmlEntry{Entry: entry(c, htmlPatterns)}
		for line := range v.entryPaths(c) {
			if e.Cut = len(e.Paths) == htmlPaths && !v.All; e.Cut {
				break
			}
			e.Paths = append(e.Paths, line)
		}
		root.add(e)
	}
	v.Err = page.Execute(v.W, struct {
		*view
		Sides []Subject
		Tree  *folder
		Lists []AccessList
	}{v, []Subject{v.Old, v.New}, root.fold(), v.AccessLists(htmlFindings)})
}

// add files e under the deepest directory that holds all its places.
func (f *folder) add(e htmlEntry) {
	run := []string{""}
	if edges := e.Places.Node(e.Places.Root()).Edges; len(edges) == 1 {
		words, to := follow(e.Places, edges[0])
		if run = words; !e.Places.Node(to).End {
			run = append(run, "")
		}
	}
	for i, word := range run {
		f.Changes++
		if i == len(run)-1 {
			break
		}
		if f.index[word] == nil {
			if f.index == nil {
				f.index = map[string]*folder{}
			}
			f.index[word] = &folder{Path: f.Path + "/" + word}
			f.Folders = append(f.Folders, f.index[word])
		}
		f = f.index[word]
	}
	f.Entries = append(f.Entries, e)
}

// fold leaves out the folders that hold only one folder or one entry.
func (f *folder) fold() *folder {
	var kept []*folder
	for _, inner := range f.Folders {
		if inner = inner.fold(); len(inner.Folders) == 0 && len(inner.Entries) == 1 {
			f.Entries = append(f.Entries, inner.Entries...)
		} else {
			kept = append(kept, inner)
		}
	}
	if f.Folders = kept; len(kept) == 1 && len(f.Entries) == 0 {
		return kept[0]
	}
	slices.SortStableFunc(f.Entries, func(a, b htmlEntry) int { return strings.Compare(sample.First(a.Places), sample.First(b.Places)) })
	return f
}

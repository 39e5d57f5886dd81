package records

import (
	"path/filepath"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/corpus"
)

var (
	readTable    = inputtest.Collecting(func(f *source.File, text string) error { return ReadTable(f, text, false) })
	readJSON     = inputtest.Collecting(func(f *source.File, text string) error { return ReadJSON(f, text, false) })
	readYAML     = inputtest.Collecting(ReadYAML)
	readLabelled = inputtest.Collecting(ReadLabelled)
	readRepoFile = inputtest.Collecting(ReadRepoFile)

	enabledOnly = source.Options{EnabledOnly: true}
)

// sample returns what a real tool has printed.
func sample(t *testing.T, name string) string {
	t.Helper()
	return string(corpus.Read(t, filepath.Join(corpus.ProjectRoot(), "testdata", "cases", name)))
}

func TestAValueThatIsNoPathIsSkippedOrRefused(t *testing.T) {
	inputtest.Run(t, readTable, []inputtest.Case{
		{
			Name: "an empty cell", Text: "name,path\nx,\ny,/a",
			Paths: "/a", Note: "line 2: skipped a row whose path is empty",
		},
		{
			Name: "a host alone", Text: "name,url\nx,https://h/\ny,/a",
			Paths: "/a", Note: "line 2: skipped a URL that has a host",
		},
		{
			Name: "names of images", Text: "name,url\na,/a\nb,sat:5000/b:1\nc,docker://quay.io/c\nd,10.0.0.1/d\n",
			Paths: "/a", Note: "2 more like it",
		},
		{Name: "a version is no host", Text: "name,path\na,9.4/os\n", Paths: "/9.4/os", Note: "leading slash"},
		{
			Name: "a word", Text: "name,path\nx,/a\ntotal,1",
			Err: `line 3: "1" in column path is not a path`, Hint: "another column",
		},
	})
}

func TestContainersAreSkippedInEveryField(t *testing.T) {
	containers := sample(t, "containers.json")
	const first = "Acme/Library/custom/kit/rpms"
	inputtest.Run(t, readJSON, []inputtest.Case{
		{
			Name: "the URL", Text: containers,
			Paths: "/pulp/content/" + first, Note: "line 3: skipped the name of an image",
		},
		{
			Name: "the served path", Options: source.Options{Column: "relative_path"}, Text: containers,
			Paths: "/" + first, Note: "an image",
		},
	})
}

func TestEveryFormatRefusesAPathThatWasCut(t *testing.T) {
	const cut = "seems to be cut short"
	inputtest.Run(t, readTable, []inputtest.Case{
		{Name: "by hammer", Text: sample(t, "hammer-cut.txt"), Err: cut, Hint: "hammer --csv"},
		{Name: "within its host", Text: "Name,URL\na,https://u:s3cret@cdn.exam...\n", Err: cut},
		{Name: "another cell may be cut", Text: "Name,URL\nlong na...,/a/os\n", Paths: "/a/os"},
	})
	inputtest.Run(t, readLabelled, []inputtest.Case{{Name: "after a label", Text: "URL: https://cdn/a/b…\n", Err: cut}})
	inputtest.Run(t, readJSON, []inputtest.Case{{Name: "in JSON", Text: `[{"url": "/a/b..."}]`, Err: cut}})
}

func TestVariablesThatServersDoNotFillInAreNoted(t *testing.T) {
	inputtest.Run(t, readRepoFile, []inputtest.Case{
		{
			Name: "a whole segment is fine", Text: "[a]\nbaseurl=/$releasever/${basearch}",
			Paths: "/$releasever/${basearch}",
		},
		{
			Name: "the end of one", Text: "[a]\nbaseurl=http://h/rhel-$releasever/os",
			Paths: "/rhel-$releasever/os", Note: "only literally",
		},
		{
			Name: "the start of one", Text: "[a]\nbaseurl=http://h/$basearch-debug",
			Paths: "/$basearch-debug", Note: "to anything",
		},
	})
}

package input

import (
	"cmp"
	"fmt"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/model"
)

// readSetFiles reads the files in their order. What is no recipe is a key or a list.
func readSetFiles(t *testing.T, files ...file) ([]Definition, fmt.Stringer, error) {
	t.Helper()
	dir, notes := inputtest.Open(source.Options{}, writeFiles(t, files...))
	var opened []*source.File
	for _, f := range files {
		opened = append(opened, dir.Inner(source.Join(dir.Name, f.name)))
	}
	definitions, err := ReadDefinitions(opened, func(f *source.File) (source.Content, error) {
		text, err := f.ReadText(f.Name)
		if err != nil {
			return source.Content{}, err
		}
		return inputtest.Collecting((*source.File).ReadList)(f, text)
	})
	return definitions, notes, err
}

func TestEachFileOfADirectoryDefinesASet(t *testing.T) {
	for _, c := range []struct {
		name       string
		file       file
		sets, note string
	}{
		{"a list", file{"a.b.txt", "/a"}, "a.b: /a", ""},
		{"a recipe", file{"s.recipe", "include a@prod\n\tinclude\t'b-*'\nexclude /c/*"}, "s: a@prod b-* -/c/*", ""},
		{"comments", file{"s.recipe", "# why\ninclude a # why\nexclude /b#c"}, "s: a -/b#c", ""},
		{"quotes keep a hash sign", file{"s.recipe", "include a\nexclude \"/b #c\" # why"}, "s: a -/b #c", ""},
		{"a README", file{"README.md", "prose"}, "", ""},
		{"a key", file{"1-key.pem", inputtest.Key}, "", "being a key"},
	} {
		t.Run(c.name, func(t *testing.T) {
			definitions, notes, err := readSetFiles(t, c.file)
			if got := summary(definitions); err != nil || got != c.sets {
				t.Errorf("got %q, %v; want %q", got, err, c.sets)
			}
			inputtest.WantNote(t, notes, c.note)
		})
	}
}

func TestAFileThatDefinesNoSetIsRefused(t *testing.T) {
	const grammar = "write one 'include MEMBER' or 'exclude /PATTERN' a line"
	for _, c := range []struct {
		file         file
		fact, advice string
	}{
		{file{"s.recipe", "include a\nadd b"}, `line 2: "add b" is not a line of a recipe`, grammar},
		{file{"s.recipe", "include a, b"}, "line 1: ", grammar},
		{file{"s.recipe", "include"}, "line 1: ", grammar},
		{file{"s.recipe", "include a\nexclude b"}, "line 2: ", grammar},
		{file{"s.recipe", "include a\nexclude /"}, `line 2: exclude: "/" would cover everything`, "'/*'"},
		{file{"s.recipe", "exclude /a"}, "the recipe has no member", "include NAME"},
		{file{"notes.txt", "prose"}, `line 1: "prose" is not a path`, "slash"},
	} {
		_, _, err := readSetFiles(t, c.file)
		inputtest.WantError(t, err, c.file.name+": "+c.fact, c.advice)
	}
}

func TestOnlyWhatIsStillAsExportedIsMarked(t *testing.T) {
	root := model.Set(t, "/a").Hash().String()
	index := fmt.Sprintf(`[{"set": "a", "root": %q}, {"set": "s", "root": "r", "recipe_sha256": %q}]`,
		root, RecipeSum([]string{"a", "b"}, []string{"/c"}))
	for _, c := range []struct {
		name string
		file file
		want string
	}{
		{"the same paths", file{"a.txt", "# why\n/a/"}, root},
		{"other paths", file{"a.txt", "/a\n/b"}, ""},
		{"another name", file{"b.txt", "/a"}, ""},
		{"the same recipe in another order", file{"s.recipe", "exclude /c\ninclude b\ninclude a\ninclude a"}, "r"},
		{"another recipe", file{"s.recipe", "include a\ninclude b"}, ""},
	} {
		definitions, _, err := readSetFiles(t, c.file)
		if err := cmp.Or(err, MarkExported(definitions, index)); err != nil {
			t.Fatal(err)
		}
		if got := definitions[0].Exported; got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
	inputtest.WantError(t, MarkExported(nil, "["), "invalid JSON", "export the catalog again")
}

package source_test

import (
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

var readList = inputtest.Collecting(func(f *source.File, data string) error {
	text, err := f.DecodeText(data)
	if err != nil {
		return err
	}
	return f.ReadList(text)
})

func TestAListHasOnePathALine(t *testing.T) {
	inputtest.Run(t, readList, []inputtest.Case{
		{
			Name:  "padding, quotes, blank lines and repeats go",
			Text:  "# note\n\n  /b\t\n\"/a\"\n'/c'\n“/d”\n/b\n\u00a0/e\u200b\n\x1a",
			Paths: "/a|/b|/c|/d|/e",
		},
		{Name: "a comment may follow a path", Text: "/a # why\n\"/b\" # why", Paths: "/a|/b", Note: "dropped a comment"},
		{Name: "a path in a comment is noted", Text: "# /old/path\n/a", Paths: "/a", Note: "line 1: skipped a comment"},
		{Name: "quotes keep what is inside", Text: "\"/a #1, /b\"\n/c", Paths: "/a #1, /b|/c"},
		{
			Name: "a separator within a path is noted", Text: "/a b\n/c,d\n/e\n/f",
			Paths: "/a b|/c,d|/e|/f", Note: "line 1: kept a space",
		},
		{Name: "so is a comma in the only path", Text: "/a,b", Paths: "/a,b", Note: "kept a space, comma"},
	})
}

func TestALineThatIsNotOnePathIsRefused(t *testing.T) {
	inputtest.Run(t, readList, []inputtest.Case{
		{
			Name: "a phrase", Text: "/a\nnot a path\n",
			Err: `line 2: "not a path" is not a path`, Hint: "start a path with a slash",
		},
		{Name: "a removal from a patch", Text: "/a\n-/b", Err: "line 2"},
		{Name: "a comment of another language", Text: "/a\n// a comment", Err: "line 2"},
		{Name: "a setting", Text: "/a\nkey=/b", Err: "line 2"},
		{Name: "an open quote", Text: "/a\n\"/b", Err: "line 2"},
		{Name: "two paths", Text: "/a /b", Err: "several paths", Hint: "in double quotes"},
		{Name: "a trailing separator", Text: "/a\n/c\n/b,\n", Err: "line 3"},
	})
}

func TestUpToThreeTitlesMayPrecedeAList(t *testing.T) {
	inputtest.Run(t, readList, []inputtest.Case{
		{
			Name: "a phrase", Text: "Paths as of 01/02/2025\n\n/a",
			Paths: "/a", Note: `line 1: skipped the title "Paths as of 01/02/2025"`,
		},
		{Name: "a date", Text: "01/02/2025\n/a", Paths: "/a", Note: "skipped the title"},
		{Name: "a heading above relative paths", Text: "path\na/b", Paths: "/a/b", Note: "skipped the title"},
		{Name: "three", Text: "1\n2\n3\n/a", Paths: "/a", Note: "line 3: skipped the title"},
		{Name: "four are too many", Text: "1\n2\n3\n4\n/a", Err: "line 1"},
		{Name: "a word may be a relative path", Text: "org\ncontent/os", Err: `line 1: "org" is not a path`},
		{Name: "a path with a bullet is no title", Text: "- /a\n/b", Err: "line 1"},
		{Name: "a control character", Text: "a\x1b title\n/a", Err: "line 1:", Hint: "remove the line"},
		{Name: "titles alone are prose", Text: "one\ntwo\n", Err: `line 1: "one" is not a path`, IsPathless: true},
	})
}

func TestAListRefusesPathsThatWereCut(t *testing.T) {
	inputtest.Run(t, readList, []inputtest.Case{
		{
			Name: "at the end", Text: "/a/os\n/b/too...\n",
			Err: `line 2: "/b/too..." seems to be cut short`, Hint: "hammer --csv",
		},
		{Name: "in the middle", Text: "/a/os\n/b/…/os\n", Err: "seems to be cut short"},
		{Name: "unless they are quoted", Text: `"/a/b..."`, Paths: "/a/b..."},
	})
}

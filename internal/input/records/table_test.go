package records

import (
	"strings"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestATableHasTitlesAHeadingAndRows(t *testing.T) {
	inputtest.Run(t, readTable, []inputtest.Case{
		{
			Name:  "a title, a blank row and a repeated heading",
			Text:  "Report of 1/2/2025\n\nName;Content URL\nx;/a\n;\ny;b/c\nName;Content URL\n",
			Paths: "/a|/b/c", Note: "line 1: skipped the title",
		},
		{
			Name: "a title with a URL", Text: "Source,https://h/report\nname,path\nx,/a",
			Paths: "/a", Note: "line 1: skipped the title",
		},
		{
			Name: "Excel names the delimiter", Text: "sep=|\nname|url\nx|https://h/a",
			Paths: "/a", Note: "line 3: kept only the path",
		},
		{Name: "a row's number is no comment", Text: "#\tPaths\n#1\t/a\n# note\n#2\t/b", Paths: "/a|/b"},
		{Name: "quotes hold delimiters and line ends", Text: "name, path\n\"two\nlines, here\", \"/a,b\"", Paths: "/a,b"},
		{Name: "a comma after each path", Text: "\"/a\",\n\"/b\",\n", Paths: "/a|/b"},
		{Name: "a row too wide", Text: "name,path\nx,/a,b", Err: "line 2: the row has 3 cells", Hint: "double quotes"},
		{
			Name: "a row too narrow", Text: "name,path\nx,/a\ny,/b\n/c",
			Err: "line 4: the row has a path, but not in column path",
		},
		{Name: "an open quote", Text: "path,name\n/a,x\n/b,\"y\n/c,z", Err: "line 3", Hint: "double those inside"},
		{
			Name: "too many columns", Text: "x,/a" + strings.Repeat(",x", maxColumns),
			Err: "line 1: the row has more than 1,000",
		},
	})
}

func TestOneColumnHoldsThePaths(t *testing.T) {
	inputtest.Run(t, readTable, []inputtest.Case{
		{Name: "an unusual name is noted", Text: "gpgUrl,where\n/key,/a", Paths: "/a", Note: "from column where"},
		{
			Name: "without a heading it has a number", Text: "x,/a,1/2/2025\ny,/b,n/a",
			Paths: "/a|/b", Note: "from column 2",
		},
		{Name: "chosen by name", Options: source.Options{Column: "NEW"}, Text: "old,new\n/a,/b", Paths: "/b"},
		{Name: "chosen by number", Options: source.Options{Column: "1"}, Text: "/a,x\n/b,y", Paths: "/a|/b"},
		{Name: "two unknown names", Text: "old,new\n/a,/b", Err: "several columns could hold the paths: old, new"},
		{Name: "two known names", Text: "path,baseurl\n/a,https://h/b", Err: "several columns"},
		{
			Name: "it may be a list", Text: "/a,x\n/b,y",
			Err: "line 1: this may be a table without a heading", Hint: "--column 1",
		},
		{Name: "only keys", Text: "name,gpgUrl\nx,/key", Err: "no column holds", IsPathless: true},
		{
			Name: "no such name", Options: source.Options{Column: "nope"}, Text: "name,path\nx,/a",
			Err: `no column "nope"`, Hint: "the columns are name, path",
		},
	})
}

func TestRowsPastTheFirstBatchKeepItsColumn(t *testing.T) {
	start := "name,path\n" + strings.Repeat("x,/a\n", sampleRows)
	inputtest.Run(t, readTable, []inputtest.Case{
		{
			Name: "a path in another column", Text: start + "/other/x,/b",
			Paths: "/a|/b", Note: "line 1002: skipped what is like a path",
		},
		{Name: "a bad row", Text: start + "x,word", Err: "line 1002:"},
	})
}

func TestTheDelimiterSplitsMostLinesWithAPath(t *testing.T) {
	for text, want := range map[string]rune{
		"name,path\nx,/a":   ',',
		"name;path\nx,y;/a": ';',
		"x\t/a\ny\t/b":      '\t',
		"| /a |\n| /b |":    '|',
		"sep=;\nx,/a":       ';',
		"/a,b\n/c\n/d":      0,
		"/a\t\n/b\t# note":  0,
	} {
		if got := append(Delimiters(text, ""), 0); got[0] != want || len(got) > 2 {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

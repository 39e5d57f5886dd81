package records

import (
	"fmt"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestOneRulePicksTheFieldInEveryFormat(t *testing.T) {
	shapes := []struct {
		name   string
		read   inputtest.Reader
		layout string
	}{
		{"CSV", readTable, "%s,%s\n/a,/b\n"},
		{"Markdown", readTable, "| %s | %s |\n|---|:-:|\n| `/a` | /b |\n"},
		{"psql", readTable, " %s | %s\n----+----\n /a | /b\n(1 row)\n"},
		{"JSON", readJSON, `[{"%s": "/a", "%s": "/b"}]`},
		{"nested JSON", readJSON, `{"data": {"x": {"%s": ["/a"], "%s": "/b"}}}`},
		{"labels", readLabelled, "%s: /a\n%s: /b\n"},
		{"settings", readLabelled, "%s = /a\n%s = /b\n"},
		{"YAML", readYAML, "repos:\n  - %s: '/a'\n    %s:\n      - /b\n"},
	}
	for _, shape := range shapes {
		fields := func(first, second string) string { return fmt.Sprintf(shape.layout, first, second) }
		t.Run(shape.name, func(t *testing.T) {
			inputtest.Run(t, shape.read, []inputtest.Case{
				{Name: "never a key", Text: fields("gpg_url", "where"), Paths: "/b", Note: "where"},
				{Name: "never a mirror list", Text: fields("baseurl", "mirrorlist"), Paths: "/a"},
				{Name: "never metadata", Text: fields("metadata_url", "url"), Paths: "/b"},
				{Name: "a known name wins", Text: fields("homepage", "baseurl"), Paths: "/b", Note: "homepage"},
				{Name: "a word within a word", Text: fields("certified_url", "sslcacert"), Paths: "/a", Note: "certified_url"},
				{Name: "words in camel case", Text: fields("turnkeyUrl", "signingKeyURL"), Paths: "/a", Note: "turnkeyUrl"},
				{Name: "a tie", Text: fields("old", "new"), Err: "could hold the paths: old, new", Hint: "--column"},
				{Name: "no candidate", Text: fields("gpgkey", "metalink"), Err: "no paths found", IsPathless: true},
				{
					Name: "an unknown column", Options: source.Options{Column: "nope"}, Text: fields("old", "new"),
					Err: `"nope"`, Hint: "old, new",
				},
				{
					Name: "no field for enabled", Options: enabledOnly, Text: fields("url", "gpgkey"),
					Err: "nothing says which are enabled", Hint: "drop --enabled-only",
				},
			})
			f := source.Options{Column: "NEW"}.Open("in")
			if c, err := shape.read(f, fields("old", "new")); err != nil || inputtest.Paths(c) != "/b" {
				t.Errorf("--column does not break the tie: %v", err)
			}
		})
	}
}

func TestAServedPathTiesWithWhatMayBeItsUpstream(t *testing.T) {
	served := source.Options{Column: "base_path"}
	const pulp = `[{"url": "https://h/up", "base_path": "a"}]`
	inputtest.Run(t, readYAML, []inputtest.Case{
		{Name: "in YAML", Text: sample(t, "base-path.yml"), Err: "url, base_path"},
		{
			Name: "chosen in YAML", Options: served, Text: sample(t, "base-path.yml"),
			Paths: "/gadgets/9/x86_64|/widgets/9/x86_64", Note: "leading slash",
		},
	})
	inputtest.Run(t, readTable, []inputtest.Case{
		{Name: "in a table", Text: "Feed,Relative Path\nhttps://h/up,org/a\n", Err: "Feed, Relative Path"},
	})
	inputtest.Run(t, readJSON, []inputtest.Case{
		{Name: "in JSON", Text: pulp, Err: "url, base_path"},
		{Name: "chosen in JSON", Options: served, Text: pulp, Paths: "/a", Note: "leading slash"},
		{
			Name:  "a link of the API is no rival",
			Text:  `[{"repository": "/pulp/api/v3/repositories/1/", "base_path": "a/b"}]`,
			Paths: "/a/b", Note: "base_path",
		},
	})
}

func TestAMessageNamesTenFieldsAndCountsTheRest(t *testing.T) {
	inputtest.Run(t, readTable, []inputtest.Case{
		{
			Name: "twelve", Options: source.Options{Column: "z"}, Text: "a,b,c,d,e,f,g,h,i,j,k,path\n,,,,,,,,,,,/a",
			Err: `no column "z"`, Hint: "i, j and 2 more",
		},
	})
}

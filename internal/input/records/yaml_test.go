package records

import (
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestYAMLIsParsedInFull(t *testing.T) {
	const perArch = "/content/acme/s390x/os|/content/acme/x86_64/os"
	inputtest.Run(t, readYAML, []inputtest.Case{
		{
			Name: "a URL for each architecture", Text: sample(t, "per-arch.yml"),
			Paths: perArch, Note: "in the field builder",
		},
		{
			Name: "chosen by its heading", Options: source.Options{Column: "baseurl"}, Text: sample(t, "per-arch.yml"),
			Paths: perArch, Note: "kept only the path",
		},
		{
			Name: "a block of prose", Options: source.Options{Column: "src"}, Text: sample(t, "block-scalar.yaml"),
			Paths: "/content/acme/cloud", Note: "in the field dest",
		},
		{Name: "a block of paths", Text: "repo:\n  baseurl: |\n    /a/os\n    /b/os\n", Paths: "/a/os|/b/os"},
		{
			Name: "several documents", Text: "repos:\n  - {name: a, path: /a/os}\n---\nrepos:\n  - path: '/b/os'\n",
			Paths: "/a/os|/b/os",
		},
		{Name: "a list in brackets", Text: "baseurl: [https://h/a, 'https://h/b']", Paths: "/a|/b", Note: "URL"},
		{
			Name: "an object about a key", Text: "url: /a\ngpg:\n  url: /key\n",
			Paths: "/a", Note: "skipped what is like a path",
		},
		{
			Name: "a path in a comment", Text: "repos:\n  - path: /a/os\n  # - path: /b/os\n",
			Paths: "/a/os", Note: "a comment",
		},
		{Name: "a comment after a path", Text: "- /a\n- /b # why\n", Paths: "/a|/b", Note: "line 2: dropped a comment"},
		{Name: "a template", Text: "repos:\n  - baseurl: 'https://h/a/{{ v }}'\n", Paths: "/a/{{ v }}", Note: "template"},
		{
			Name: "the first merge wins, and merges nest", Options: enabledOnly,
			Text: "x: &x {enabled: no}\ny: &y {<<: *x}\nz: &z {enabled: yes}\n" +
				"repos:\n- {<<: [*y, *z], url: /a/os}\n- {<<: [*z, *y], url: /b/os}\n",
			Paths: "/b/os", Note: "disabled",
		},
		{
			Name: "keys that are like numbers", Text: "baseurl: {<<: {9.1: /old/os, 9.10: /b/os}, 9.1: /a/os}\n",
			Paths: "/a/os|/b/os",
		},
		{
			Name: "a key overrides a merged one", Options: enabledOnly,
			Text:  "off: &off {enabled: no}\nrepos:\n- {<<: *off, url: /a/os}\n- {<<: *off, url: /b/os, enabled: yes}\n",
			Paths: "/b/os", Note: "disabled",
		},
	})
}

func TestBadYAMLIsRefusedAtItsLine(t *testing.T) {
	inputtest.Run(t, readYAML, []inputtest.Case{
		{Name: "an open bracket", Text: "a: [/x\n", Err: "line 1", Hint: "YAML linter"},
		{Name: "a list as a key", Text: "a: /x\n[b]: /y\n", Err: "line 2: a key is not plain text"},
		{Name: "an alias of itself", Text: "a: &a [*a]\n", Err: "contains itself"},
		{Name: "a merge of itself", Text: "a: &a {<<: *a}\n", Err: "contains itself"},
		{Name: "a merge of a text", Text: "a: /x\nb: {<<: c}\n", Err: "line 2: yaml: map merge requires map"},
		{Name: "a repeated key", Text: "a: /x\na: /y\n", Err: `line 2: the key "a" occurs twice`},
	})
}

func TestOutputThatIsYAMLByAccidentIsNot(t *testing.T) {
	for text, want := range map[string]bool{
		"- /a\n":                                 true,
		"repo:\n  url: /a\n":                     true,
		"url: /a\n":                              false,
		"repo:\n  url: /a\n  url: /b\n":          false,
		"repo:\n  url: https://h/a/b\n    c/d\n": false,
		"a: [/x\n":                               false,
	} {
		if got := IsYAML(text); got != want {
			t.Errorf("IsYAML(%q) is %t", text, got)
		}
	}
}

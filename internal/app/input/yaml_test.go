package input

import (
	"fmt"
	"testing"

	"example.com/registry/internal/testkit/corpus"
)

func TestPathsThatWereCutAreRefused(t *testing.T) {
	const cut = "seems to be cut short"
	check(t, []example{
		{Options{}, string(corpus.Read(t, "../../../testdata/cases/hammer-cut.txt")), "", "hammer --csv"},
		{Options{}, "/a/os\n/b/too...\n", "", cut},
		{Options{}, "/a/os\n/b/…/os\n", "", cut},
		{Options{}, "Name,URL\na,https://u:s3cret@cdn.exam...\n", "", cut},
		{Options{}, "URL: https://cdn/a/b…\n", "", cut},
		{Options{}, `[{"url": "/a/b..."}]`, "", cut},
		{Options{}, "Name,URL\nlong na...,/a/os\n", "/a/os", ""},
		{Options{}, `"/a/b..."`, "/a/b...", ""},
	})
}

func TestYAMLIsParsed(t *testing.T) {
	sample := func(name string) string { return string(corpus.Read(t, "../../../testdata/cases/"+name)) }
	const perArch = "/content/acme/s390x/os|/content/acme/x86_64/os"
	bomb := "a0: &a0 [/x, /y]\n"
	for i := range 40 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	check(t, []example{
		{Options{Column: "baseurl"}, sample("per-arch.yml"), perArch, "kept only the path"},
		{Options{}, sample("per-arch.yml"), perArch, "in the field builder"},
		{Options{Column: "src"}, sample("block-scalar.yaml"), "/content/acme/cloud", "in the field dest"},
		{Options{}, `{"baseurl": {"x86_64": "/a/os", "gpgkey": "/k/key"}}`, "/a/os", ""},
		{Options{}, "repos:\n  - {name: a, path: /a/os}\n---\nrepos:\n  - path: '/b/os'\n", "/a/os|/b/os", ""},
		{Options{}, "repo:\n  baseurl: |\n    /a/os\n    /b/os\n", "/a/os|/b/os", ""},
		{Options{}, "repos:\n  - path: /a/os\n  # - path: /b/os\n", "/a/os", "a comment"},
		{Options{EnabledOnly: true}, "off: &off {enabled: no}\nrepos:\n- {<<: *off, url: /a/os}\n" +
			"- {<<: *off, url: /b/os, enabled: yes}\n", "/b/os", "disabled"},
		{Options{Format: "yaml"}, "a: [/x\n", "", "line 1"},
		{Options{Format: "yaml"}, bomb, "", "too often"},
		{Options{Format: "yaml"}, "a: &a {<<: *a}\n", "", "error"},
	})
}

func TestRequestsComeFromDocumentsToo(t *testing.T) {
	for text, want := range map[string]string{
		string(corpus.Read(t, "../../../testdata/cases/lock.yaml")): "/content/os/1/Packages/a/a-1.rpm",
		"Name,URL\na,https://cdn/a/x.rpm\n":                         "/a/x.rpm",
		`[{"url": "https://cdn/a/x.rpm"}]`:                          "/a/x.rpm",
		"/a/../b\n":                                                 "/a/../b",
	} {
		requests, err := Requests(Options{}, listOfRequests(text))
		if err != nil || len(requests) != 1 || requests[0] != (Request{Path: want}) {
			t.Errorf("%q gives %v, %v", text, requests, err)
		}
	}
}

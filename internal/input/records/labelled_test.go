package records

import (
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
)

func TestLabelledLinesAreReadAsToolsPrintThem(t *testing.T) {
	inputtest.Run(t, readLabelled, []inputtest.Case{
		{
			Name:  "from grep",
			Text:  "/etc/yum.repos.d/a.repo:3:baseurl=https://h/a\nb.repo:#baseurl=https://h/old\nb.repo:baseurl=https://h/b",
			Paths: "/a|/b", Note: "line 2: skipped a comment",
		},
		{
			Name: "a wrapped URL", Text: "Repo URL: https://h/a/b\n          /c\nEnabled: 1",
			Paths: "/a/b/c", Note: "line 2: joined a wrapped line",
		},
		{
			Name: "a further URL", Text: "Base URL: https://h/a\n          https://h/b",
			Paths: "/a|/b", Note: "kept only the path",
		},
		{
			Name: "a count of further URLs", Text: "Repo-baseurl: https://h/a (2 more)",
			Paths: "/a", Note: "read only the URL that is shown",
		},
		{Name: "items under a heading", Text: "Paths:\n  /a\n  /b\nName: x", Paths: "/a|/b"},
		{
			Name: "a blank line ends a record", Options: enabledOnly, Text: "URL: /a\nEnabled: 0\n\nEnabled: 1\nURL: /b",
			Paths: "/b", Note: "line 1: skipped a disabled",
		},
		{
			Name: "so does a repeated label", Options: enabledOnly, Text: "URL: /a\nEnabled: 1\nURL: /b\nEnabled: 0",
			Paths: "/a", Note: "line 3: skipped a disabled",
		},
		{
			Name: "a record with only a mirror list", Text: "URL: /a\n\nMetalink: /m",
			Paths: "/a", Note: "line 3: skipped a repository that has only a mirror list",
		},
		{
			Name: "a doubtful continuation", Text: "Repo URL: https://h/a\nb/c\n",
			Err: "line 2: this line may or may not continue", Hint: "join the two lines",
		},
		{
			Name: "another language",
			Text: "+------------+\n\tBerechtigungszertifikat\n+------------+\nZertifikat:\n\tPfad: /tmp/x\n",
			Err:  "no clear list of content", Hint: "LC_ALL=C",
		},
	})
}

func TestATextIsLabelledIfMostOfItsPathsAre(t *testing.T) {
	for text, want := range map[string]bool{
		"URL: /a\nurl = /b\n/c":    true,
		"- /a\n- /b":               true,
		"URL: /a\n/b":              false,
		"https://h/a":              false,
		"Name: a\nNote: this/that": false,
	} {
		if got := IsLabelled(text); got != want {
			t.Errorf("IsLabelled(%q) is %t", text, got)
		}
	}
}

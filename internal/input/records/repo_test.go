package records

import (
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestARepoFileIsReadAsByDNF(t *testing.T) {
	inputtest.Run(t, readRepoFile, []inputtest.Case{
		{
			Name: "main is no repository", Text: "[main]\nbaseurl=/no\n[a]\nbaseurl=/a",
			Paths: "/a", Note: "line 2: skipped a setting",
		},
		{
			Name: "an indented line continues", Text: "[a]\nbaseurl=file:/srv/a\n  file:///srv/b",
			Paths: "/srv/a|/srv/b", Note: "a local file",
		},
		{
			Name: "the last setting counts", Text: "[a]\nbaseurl=http://h/a\nbaseurl=http://h/b",
			Paths: "/b", Note: "line 2: skipped an overridden setting",
		},
		{
			Name: "letter case matters", Text: "[a]\nBaseURL=http://h/no\nbaseurl=http://h/a",
			Paths: "/a", Note: "line 2: skipped a setting",
		},
		{
			Name:  "but not before a colon",
			Text:  "[main]\nx=1\n[a]\n  BaseURL: http://h/a, http://h/b ; note\n#baseurl=http://h/c\n[m]\nmetalink=http://h/m\n",
			Paths: "/a|/b", Note: "only a mirror list: m\n",
		},
		{
			Name: "sections of one name merge", Options: enabledOnly,
			Text:  "[a]\nbaseurl=http://h/a\n[b]\nbaseurl=http://h/b\n[a]\nenabled=0",
			Paths: "/b", Note: "disabled",
		},
		{
			Name: "a repository without a URL", Text: "[a]\nbaseurl=\n\thttp://h/a?x=1\n[b]\nname=b",
			Paths: "/a", Note: "having no URL: b\n",
		},
		{
			Name: "a stray line", Text: "[a]\nbaseurl=http://h/a\nhttp://u:s3cret@h/b",
			Err: "line 3: this is not a [section]", Hint: "indent it",
		},
		{
			Name: "a variable as the host", Text: "[a]\nbaseurl=$mirror/a",
			Err: `line 2: "$mirror/a" is not a URL`, Hint: "in full",
		},
		{
			Name: "a setting after the URL", Text: "[a]\nbaseurl=/a password=s3cret",
			Err: `line 2: "password" is not a URL`,
		},
	})
}

func TestAMirrorListIsReadOnlyIfAskedFor(t *testing.T) {
	const mixed = "[a]\nbaseurl=http://h/a\n[m]\nmetalink=http://h/m?repo=x\n"
	mirrored := sample(t, "mirrorlist.repo")
	inputtest.Run(t, readRepoFile, []inputtest.Case{
		{
			Name: "not asked for", Text: mirrored,
			Err: "no repository has a baseurl", Hint: "--column mirrorlist", IsPathless: true,
		},
		{
			Name: "asked for", Options: source.Options{Column: "MirrorList"}, Text: mirrored,
			Paths: "/pulp/mirror/content/dist/acme9/$releasever/x86_64/base/os", Note: "only the path",
		},
		{
			Name: "the other kind", Options: source.Options{Column: "metalink"}, Text: mirrored,
			Err: "no repository has a metalink", Hint: "--column mirrorlist", IsPathless: true,
		},
		{Name: "beside a base URL", Text: mixed, Paths: "/a", Note: "--column metalink"},
		{
			Name: "with a query", Options: source.Options{Column: "metalink"}, Text: mixed,
			Paths: "/m", Note: "dropped a mirror list's query",
		},
	})
}

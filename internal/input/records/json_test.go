package records

import (
	"fmt"
	"strings"
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
)

func TestJSONHasPathsAtAnyDepth(t *testing.T) {
	inputtest.Run(t, readJSON, []inputtest.Case{
		{Name: "an array", Text: `["/a", " /b/ "]`, Paths: "/a|/b"},
		{
			Name: "a known place wins", Text: `{"set": "s", "root": "/no", "under": "/no", "paths": ["/a"]}`,
			Paths: "/a", Note: "skipped what is like a path in the field root, under",
		},
		{
			Name:  "the content of products",
			Text:  `{"products": [{"path": "/no", "content": [{"path": "/a", "gpg_url": "/key"}]}]}`,
			Paths: "/a", Note: "in the field path",
		},
		{Name: "documents of two kinds", Text: "{\"path\": \"/a\"}\n{\"content_url\": \"/b\"}", Paths: "/a|/b"},
		{
			Name: "a URL for each architecture", Text: `{"baseurl": {"x86_64": "/a/os", "gpgkey": "/k/key"}}`,
			Paths: "/a/os",
		},
		{
			Name: "null is empty", Text: "[{\"contentUrl\": \"/a\"},\n{\"contentUrl\": null}]",
			Paths: "/a", Note: "line 2: skipped a row whose path is empty",
		},
		{
			Name: "a query stays", Text: sample(t, "deb.json"),
			Paths: "/custom/kit/debs/?comp=main&rel=stable", Note: "line 1: kept a query",
		},
		{
			Name: "our export is taken exactly", Text: `{"blob_sha256": "0", "blob": "", "paths": ["/a...", "/b "]}`,
			Paths: "/a...|/b\x20",
		},
		{
			Name: "our other reports are not", Text: `{"blob_sha256": "0", "costliest": [{"path": "/a"}]}`,
			Err: "a report from registry", IsPathless: true,
		},
		{Name: "an empty array", Text: "[]", Err: "no paths found", IsPathless: true},
		{
			Name: "only a key's URL", Text: `{"gpgUrl": "/key"}`,
			Err: "no paths found", Hint: "the fields are gpgUrl", IsPathless: true,
		},
	})
}

func TestBadJSONIsRefusedAtItsPlace(t *testing.T) {
	inputtest.Run(t, readJSON, []inputtest.Case{
		{Name: "a number", Text: "[\"/a\",\n7]", Err: "line 2: 7 at offset 8 is not a path", Hint: "as a string"},
		{Name: "a word", Text: `["/a", "word"]`, Err: `line 1: "word" is not a path`},
		{Name: "a cut", Text: `["/a", "/b"`, Err: "at offset 11: it is cut short"},
		{Name: "a trailing comma", Text: "[\"/a\",\n]", Err: "invalid JSON", Hint: "trailing commas"},
		{Name: "a comment", Text: "// note\n[\"/a\"]", Err: "line 1: invalid JSON"},
		{Name: "half a surrogate pair", Text: `["/a\ud800"]`, Err: "decoded wrongly"},
		{Name: "a repeated key", Text: `{"contentUrl": "/a", "contentUrl": "/b"}`, Err: "twice", Hint: "keep one"},
		{Name: "deep nesting", Text: strings.Repeat("[", 1000), Err: "nested more than 100 deep"},
		{Name: "a private key", Text: fmt.Sprintf("[%q]", inputtest.Key), Err: "line 1: this is a private key"},
	})
}

func TestOnePageOfSeveralIsAnOmission(t *testing.T) {
	const page = `{"count": 2, "next": "https://h/list?page=2", "results": [{"base_path": "/a"}]}`
	inputtest.Run(t, readJSON, []inputtest.Case{
		{
			Name: "from Katello", Text: `{"subtotal": 9, "results": [{"contentUrl": "/a", "gpgUrl": "/key"}]}`,
			Err: "one page, with 1 of 9",
		},
		{
			Name: "from Pulp", Text: sample(t, "pulp-page-1.json"),
			Err: "one page, with 1 of 2",
		},
		{Name: "within an object", Text: `{"json": ` + page + `}`, Err: "one page, with 1 of 2"},
		{Name: "given twice", Text: page + page, Err: "one page, with 1 of 2"},
		{
			Name: "all pages", Text: `{"count": 2, "results": [{"path": "/a"}]} {"count": 2, "results": [{"path": "/b"}]}`,
			Paths: "/a|/b",
		},
		{
			Name: "the hint", Text: page,
			Err: "one page, with 1 of 2", Hint: "join them all with cat",
		},
	})
}

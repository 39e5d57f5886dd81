package input

import (
	"testing"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/testkit/corpus"
)

func TestATextIsRecognisedByItsContent(t *testing.T) {
	sample := func(name string) string { return string(corpus.Read(t, casePath(name))) }
	for want, texts := range map[string][]string{
		"list": { // damaged ones too, which no other reader may guess at
			"# note\n\n  /b\t\n\"/a\"\n'/c'\n", "Paths as of 01/02/2025\n\n/a", "path\na/b", "org\ncontent/os", "one\ntwo\n",
			"/a # why\n\"/b\" # why", "\"/a #1, /b\"\n/c", "/a b\n/c,d\n/e\n/f", "/a\n/c\n/b,\n", "/a /b", "/a\n\"/b",
			"https://u:p@h:8443/a?token=t\nfile:///c", "cdn.example.com/a\n", "/a?b=c\n", "/etc/x.conf:url=https://h/a",
			"- /a\n/b", "/a\n-/b", "/a\nkey=/b", "/a\n// a comment",
		},
		"csv": {
			"old,new\n/a,/b", "/a,x\n/b,y", "\"/a\",\n\"/b\",\n", "x,/a,1/2/2025\ny,/b,n/a", "name,gpgUrl\nx,/key",
			"Report of 1/2/2025\n\nName;Content URL\nx;/a\n;\ny;b/c\n", "Source,https://h/report\nname,path\nx,/a",
			"sep=|\nname|url\nx|https://h/a", "#\tPaths\n#1\t/a\n# note\n#2\t/b",
			"| old | new |\n|---|:-:|\n| `/a` | /b |\n", " old | new\n----+----\n /a | /b\n(1 row)\n",
			"name, path\n\"two\nlines, here\", \"/a,b\"", "name,path\nx,/a\ny,/b\n/c", "path,name\n/a,x\n/b,\"y\n/c,z",
			"name,url\na,/a\nb,sat:5000/b:1\nc,docker://quay.io/c\n", sample("hammer-cut.txt"),
		},
		"json": {`["/a"]`, `[{"url": "/a"}]`, `{"path": "/a"}`, "[]", "[[[", "// note\n[\"/a\"]"},
		"yaml": {
			"- /a\n- /b # why\n", "baseurl: [https://h/a, 'https://h/b']", "url: /a\ngpg:\n  url: /key\n",
			"repos:\n  - old: '/a'\n    new:\n      - /b\n", "repo:\n  baseurl: |\n    /a/os\n    /b/os\n",
			"repos:\n  - {path: /a}\n---\nrepos:\n  - path: /b\n", "off: &off {enabled: no}\nrepos:\n- {<<: *off, url: /a}\n",
			sample("per-arch.yml"), sample("block-scalar.yaml"), sample("base-path.yml"),
		},
		"labels": {
			"old: /a\nnew: /b\n", "old = /a\nnew = /b\n", "/etc/yum.repos.d/a.repo:3:baseurl=https://h/a",
			"+------------+\n\tBerechtigungszertifikat\n+------------+\nZertifikat:\n\tPfad: /tmp/x\n",
		},
		"repo":  {"[a]\nbaseurl=http://h/a", "[main]\nx=1\n", sample("mirrorlist.repo")},
		"repos": {"Repo URL: https://h/a\nb/c\n"},
		"rct":   {"Entitlement Certificate\n\nContent:\n\tURL: /b\n", "Authorized Content URLs:\n\t/a:\n\t/b\n"},
		"cert":  {inputtest.Payload("/a"), "/a\n" + inputtest.Key},
	} {
		for _, text := range texts {
			if got := textFormat(Options{}.Open("-"), text); got != want {
				t.Errorf("%.100q is taken for %s, want %s", text, got, want)
			}
		}
	}
}

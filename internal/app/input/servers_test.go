package input

import (
	"os"
	"testing"
)

func caseText(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(casePath(name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestServedPathsBesideUpstreams(t *testing.T) {
	var o Options
	served := Options{Column: "base_path"}
	check(t, []example{
		{o, caseText(t, "base-path.yml"), "", "url, base_path"},
		{served, caseText(t, "base-path.yml"), "/gadgets/9/x86_64|/widgets/9/x86_64", "leading slash"},
		{o, "Feed,Relative Path\nhttps://h/up,org/a\n", "", "Feed, Relative Path"},
		{o, `[{"url": "https://h/up", "base_path": "a"}]`, "", "url, base_path"},
		{served, `[{"url": "https://h/up", "base_path": "a"}]`, "/a", "leading slash"},
		{o, `[{"repository": "/pulp/api/v3/repositories/1/", "base_path": "a/b"}]`, "/a/b", "base_path"},
	})
}

func TestImageNames(t *testing.T) {
	var o Options
	const first = "Acme/Library/custom/kit/rpms"
	check(t, []example{
		{o, caseText(t, "containers.json"), "/pulp/content/" + first, "line 3: skipped the name of an image"},
		{Options{Column: "relative_path"}, caseText(t, "containers.json"), "/" + first, "an image"},
		{o, "name,url\na,/a\nb,sat:5000/b:1\nc,docker://quay.io/c\nd,10.0.0.1/d\n", "/a", "2 more like it"},
		{o, "cdn.example.com/a\n", "/cdn.example.com/a", "like a host name"},
		{o, "name,path\na,9.4/os\n", "/9.4/os", "leading slash"},
	})
}

func TestPages(t *testing.T) {
	var o Options
	const page = `{"count": 2, "next": "https://h/list?page=2", "results": [{"base_path": "/a"}]}`
	check(t, []example{
		{o, caseText(t, "pulp-page-1.json"), "/pulp/content/acme/base", "one page, with 1 of 2"},
		{o, `{"json": ` + page + `}`, "/a", "one page, with 1 of 2"},
		{o, `{"count": 2, "results": [{"path": "/a"}]} {"count": 2, "results": [{"path": "/b"}]}`, "/a|/b", ""},
	})
}

func TestMirrorLists(t *testing.T) {
	const mixed = "[a]\nbaseurl=http://h/a\n[m]\nmetalink=http://h/m?repo=x\n"
	mirrored := caseText(t, "mirrorlist.repo")
	const path = "/pulp/mirror/content/dist/acme9/$releasever/x86_64/base/os"
	check(t, []example{
		{Options{}, mirrored, "", "no repository has a baseurl; --column mirrorlist"},
		{Options{Column: "MirrorList"}, mirrored, path, "only the path"},
		{Options{Column: "metalink"}, mirrored, "", "--column mirrorlist"},
		{Options{}, mixed, "/a", "--column metalink"},
		{Options{Column: "metalink"}, mixed, "/m", "dropped a mirror list's query"},
		{Options{Column: "url"}, mixed, "/a", "no effect"},
	})
}

func TestQueriesAndTemplates(t *testing.T) {
	var o Options
	check(t, []example{
		{o, caseText(t, "deb.json"), "/custom/kit/debs/?comp=main&rel=stable", "line 1: kept a query"},
		{o, "/a?b=c\n", "/a?b=c", "kept a query"},
		{o, "repos:\n  - baseurl: 'https://h/a/{{ v }}'\n", "/a/{{ v }}", "template"},
	})
}

package input

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"golang.org/x/text/encoding/charmap"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/sample"
	"example.com/registry/internal/testkit/model"
)

// read returns the paths in data, joined by "|", and the notes or the error.
func read(t testing.TB, o Options, data string) (paths, said string) {
	t.Helper()
	o.Stdin = strings.NewReader(data)
	paths, said = readNamed(o, "-")
	_, failure, failed := strings.Cut("\n"+said, "\nerror: ")
	if failed && (strings.HasSuffix(failure, "; ") || !strings.HasPrefix(failure, "standard input: ")) {
		t.Errorf("the error %q lacks a hint or the file's name", failure)
	}
	return paths, said
}

func readNamed(o Options, name string) (paths, said string) {
	o.Note = func(note string) { said += note + "\n" }
	c, err := Read(o, name)
	if err != nil {
		return "", said + "error: " + err.Error() + "; " + hint.Of(err)
	}
	return strings.Join(sample.Head(c.Set, 100_000), "|"), said
}

// An example is an input, its paths, and part of what must be said about it. If
// it has no paths, that is an error; if nothing must be said, nothing may be.
type example struct {
	options           Options
	data, paths, said string
}

func check(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		paths, said := read(t, e.options, e.data)
		if paths != e.paths || !strings.Contains(said, e.said) || e.said == "" && said != "" ||
			strings.Contains(said, "s3cret") {
			t.Errorf("%.200q\ngives %q and says %q\nwant  %q and %q", e.data, paths, said, e.paths, e.said)
		}
	}
}

func samples(t testing.TB) map[string]string {
	names, err := filepath.Glob("../../../testdata/inputs/*")
	if err != nil || len(names) < 6 {
		t.Fatalf("samples: %v, %v", names, err)
	}
	texts := map[string]string{}
	for _, name := range names {
		data, err := os.ReadFile(name)
		if texts[filepath.Base(name)] = string(data); err != nil {
			t.Fatal(err)
		}
	}
	return texts
}

func TestEverySampleInEveryEncoding(t *testing.T) {
	in16 := func(order binary.ByteOrder, mark string) func(string) string {
		return func(s string) string {
			out, _ := binary.Append(nil, order, utf16.Encode([]rune(mark+s)))
			return string(out)
		}
	}
	encodings := map[string]func(string) string{
		"UTF-8":             func(s string) string { return s },
		"UTF-8, marked":     func(s string) string { return "\ufeff" + s },
		"UTF-16LE":          in16(binary.LittleEndian, "\ufeff"),
		"UTF-16BE":          in16(binary.BigEndian, "\ufeff"),
		"UTF-16LE unmarked": in16(binary.LittleEndian, ""),
		"Windows-1252":      func(s string) string { s, _ = charmap.Windows1252.NewEncoder().String(s); return s },
	}
	texts := samples(t)
	want := strings.Join(strings.Fields(texts["list.txt"]), "|")
	for name, text := range texts {
		for encoding, encode := range encodings {
			for _, end := range []string{"\n", "\r\n", "\r", " \n"} {
				paths, said := read(t, Options{}, encode(strings.ReplaceAll(strings.TrimSpace(text), "\n", end)))
				if paths != want || strings.Contains(said, "Windows-1252") != (encoding == "Windows-1252") {
					t.Errorf("%s in %s with %q gives %q and says %q", name, encoding, end, paths, said)
				}
			}
		}
	}
}

func TestLists(t *testing.T) {
	var o Options
	check(t, []example{
		{o, "# note\n\n  /b\t\n\"/a\"\n'/c'\n“/d”\n/b\n\u00a0/e\u200b\n\x1a", "/a|/b|/c|/d|/e", ""},
		{o, "//a//b/\n/A/b", "/A/b|/a/b", ""},
		{o, "a/b\nc/d/\n", "/a/b|/c/d", "line 1: added a missing leading slash (and 1 more like it)"},
		{o, "Paths as of 01/02/2025\n\n/a", "/a", `line 1: skipped the title "Paths as of 01/02/2025"`},
		{o, "01/02/2025\n/a", "/a", "skipped the title"},
		{o, "path\na/b", "/a/b", "skipped the title"},
		{o, "/a # why\n\"/b\" # why", "/a|/b", "dropped a comment"},
		{o, "\"/a #1, /b\"\n/c", "/a #1, /b|/c", ""},
		{o, "https://u:s3cret@h:8443/a%20b/$v?token=s3cret\nfile:///c", "/a%20b/$v|/c",
			"line 2: kept only the path of a URL, though it names a local file"},
		{o, "/a b\n/c,d\n/e\n/f", "/a b|/c,d|/e|/f", "kept a space"},
		{o, "\"/a\",\n\"/b\",\n", "/a|/b", ""},
		{Options{Format: "list"}, "/a,b", "/a,b", "kept a space, comma"},
		{Options{URLEncode: true}, "/a b~*$+%é/PATH END", "/a+b%7E*$%2B%25%C3%A9/PATH+END", "kept"},

		{o, "", "", "is empty"},
		{o, "# only this\n", "", "no paths found"},
		{o, "/a\nnot a path\n", "", `line 2: "not a path" is not a path`},
		{o, "one\ntwo\n", "", `line 1: "one" is not a path`},
		{o, "1\n2\n3\n4\n/a", "", "line 1"},
		{o, "org\ncontent/os", "", `line 1: "org" is not a path`},
		{o, "- /a\n/b", "", "line 1"},
		{o, "/a\n-/b", "", "line 2"},
		{o, "/a\n// a comment", "", "line 2"},
		{o, "/a\nkey=/b", "", "line 2"},
		{o, "/a\n\"/b", "", "line 2"},
		{o, "/a /b", "", "several paths"},
		{o, "/a\n/c\n/b,\n", "", "line 3"},
		{o, "/a\n/", "", "line 2: \"/\": the path \"/\" would grant everything"},
		{o, "https://host", "", "grant everything"},
		{o, "https://u:s3cret/x@host/a", "", "credentials"},
		{o, "/a\n/b/../c", "", `line 2: "/b/../c": the segment ".."`},
		{o, "/a\n/b\x1b[0m", "", "line 2: \"/b\\x1b[0m\": a segment holds the control character"},
		{o, "/a\n/b\u202ec", "", "line 2"},
		{o, "/a\n/b\ufffd", "", "decoded wrongly"},
		{o, "/a\n/b\x00", "", "line 2: binary data"},
		{o, "/é\n/b\xe9", "", "line 2: invalid UTF-8"},
		{o, "/a\n/b\xff", "", "line 2: invalid UTF-8"},
		{o, "\xff\xfe/\x00a", "", "cut short"},
		{o, "\x1f\x8b\x08", "", "gzip"},
		{o, "/" + strings.Repeat("a", 4096), "", "4,096 bytes"},
		{o, strings.Repeat("/a", 129), "", "128 segments"},
		{Options{Format: "toml"}, "/a", "", "unknown input format"},
	})
}

func TestPrefixes(t *testing.T) {
	check(t, []example{
		{Options{StripPrefix: "org/env/"}, "/org/env/a\n/org/env/b/c", "/a|/b/c", ""},
		{Options{StripPrefix: "/org", Prefix: "/My Org/x", URLEncode: true}, "/org\n/org/a", "/My+Org/x|/My+Org/x/a", ""},
		{Options{StripPrefix: "/org"}, "/org/a\n/organic/b", "", `"/organic/b" does not start with /org`},
		{Options{StripPrefix: "/org"}, "/org", "", "would grant everything"},
		{Options{Prefix: "/.."}, "/a", "", "--prefix"},
	})
}

func TestTables(t *testing.T) {
	var o Options
	check(t, []example{
		{o, "Report of 1/2/2025\n\nName;Content URL\nx;/a\n;\ny;b/c\nName;Content URL\n", "/a|/b/c",
			"line 1: skipped the title"},
		{o, "Source,https://h/report\nname,path\nx,/a", "/a", "line 1: skipped the title"},
		{o, "sep=|\nname|url\nx|https://h/a", "/a", "line 3: kept only the path"},
		{o, "#\tPaths\n#1\t/a\n# note\n#2\t/b", "/a|/b", ""},
		{o, "name, path\n\"two\nlines, here\", \"/a,b\"", "/a,b", ""},
		{o, "gpgUrl,where\n/key,/a", "/a", "from column where"},
		{o, "x,/a,1/2/2025\ny,/b,n/a", "/a|/b", "from column 2"},
		{o, "name,path\nx,\ny,/a", "/a", "line 2: skipped a row whose path is empty"},
		{Options{Column: "NEW"}, "old,new\n/a,/b", "/b", ""},
		{Options{Column: "1"}, "/a,x\n/b,y", "/a|/b", ""},

		{o, "old,new\n/a,/b", "", "several columns could hold the paths: old, new"},
		{o, "path,baseurl\n/a,https://h/b", "", "several columns"},
		{o, "/a,x\n/b,y", "", "a table without a heading"},
		{o, "name,gpgUrl\nx,/key", "", "no column holds"},
		{o, "name,path\n", "", "no paths found"},
		{o, "name,path\nx,/a\ntotal,1", "", `line 3: "1" in column path is not a path`},
		{o, "name,path\nx,/a,b", "", "line 2: the row has 3 cells"},
		{o, "name,path\nx,/a\ny,/b\n/c", "", "line 4"},
		{o, "path,name\n/a,x\n/b,\"y\n/c,z", "", "line 3"},
		{Options{Column: "nope"}, "name,path\nx,/a", "", "the columns are name, path"},
	})
}

func TestJSON(t *testing.T) {
	var o Options
	check(t, []example{
		{o, `["/a", " /b/ "]`, "/a|/b", ""},
		{o, `{"set": "s", "root": "/no", "under": "/no", "paths": ["/a"]}`, "/a",
			"skipped what is like a path in the field root, under"},
		{o, `{"products": [{"path": "/no", "content": [{"path": "/a", "gpg_url": "/key"}]}]}`, "/a", "in the field path"},
		{o, "{\"path\": \"/a\"}\n{\"content_url\": \"/b\"}", "/a|/b", ""},
		{o, `{"subtotal": 9, "results": [{"contentUrl": "/a", "gpgUrl": "/key"}]}`, "/a", "one page, with 1 of 9"},
		{o, "[{\"contentUrl\": \"/a\"},\n{\"contentUrl\": null}]", "/a", "line 2: skipped a row whose path is empty"},

		{o, `[]`, "", "no paths found"},
		{o, `{"gpgUrl": "/key"}`, "", "no paths found"},
		{o, "[\"/a\",\n7]", "", "line 2: 7 at offset 8 is not a path"},
		{o, `["/a", "word"]`, "", "not a path"},
		{o, `["/a", "/b"`, "", "cut short"},
		{o, "[\"/a\",\n]", "", "invalid JSON"},
		{o, "// note\n[\"/a\"]", "", "line 1: invalid JSON"},
		{o, `["/a\ud800"]`, "", "decoded wrongly"},
		{o, `{"contentUrl": "/a", "contentUrl": "/b"}`, "", "twice"},
		{o, strings.Repeat("[", 1000), "", "nested"},
	})
}

func TestRepositories(t *testing.T) {
	texts, o, enabled := samples(t), Options{}, Options{EnabledOnly: true}
	dist := strings.Join(strings.Fields(texts["list.txt"])[1:], "|")
	check(t, []example{
		{enabled, texts["acme.repo"], dist, "URL"},
		{enabled, texts["repos.txt"], dist, "URL"},
		{enabled, "/a", "/a", "--enabled-only has no effect"},
		{o, "[main]\nx=1\n[a]\n  BaseURL: http://h/a, http://h/b ; note\n#baseurl=http://h/c\n[m]\nmetalink=http://h/m\n",
			"/a|/b", "only a mirror list: m\n"},
		{o, "[a]\nbaseurl=\n\thttp://h/a?x=1\n[b]\nname=b", "/a", "having no URL: b\n"},

		{o, "[a]\nbaseurl=http://h/a\nhttp://u:s3cret@h/b", "", "line 3: this is not a [section]"},
		{o, "[a]\nbaseurl=http://h/a\nbaseurl=http://h/b", "/b", "line 2: skipped an overridden setting"},
		{o, "[a]\nbaseurl=$mirror/a", "", "line 2"},
		{o, "Repo URL: https://h/a\nb/c\n", "", "line 2: this line may or may not continue"},
		{enabled, "[a]\nbaseurl=http://h/a\nenabled=maybe", "", "line 3"},
		{enabled, "[a]\nbaseurl=http://h/a\nenabled=False", "", "drop --enabled-only"},
	})
}

func TestRCT(t *testing.T) {
	const sca = "Entitlement Certificate\n\nAuthorized Content URLs:\n\t/org\n\nContent:\n\tURL: /a\n\tGPG: /key\n"
	const v1 = "Entitlement Certificate\n\nContent:\n\tLabel:\n\tURL: /b\n"
	check(t, []example{
		{Options{}, sca + v1, "/b|/org", "disagree"},
		{Options{Payload: true}, sca, "/a", "disagree"},
		{Options{}, v1, "/b", ""},
	})
}

func FuzzRead(f *testing.F) {
	for _, text := range samples(f) {
		f.Add(text, uint8(0), uint8(0))
	}
	for _, data := range packedSamples(f) {
		f.Add(data, uint8(0), uint8(0))
	}
	f.Fuzz(func(t *testing.T, data string, format, choice uint8) {
		o := Options{Format: append([]string{""}, Formats...)[int(format)%(len(Formats)+1)], EnabledOnly: choice&16 > 0,
			Payload: choice&32 > 0, URLEncode: choice&64 > 0}
		if choice&128 > 0 {
			o.Column = "2"
		}
		o.Stdin = strings.NewReader(data)
		c, err := Read(o, "-")
		if err != nil && hint.Of(err) == "" {
			t.Errorf("no hint for %v", err)
		}
		if err == nil && c.Set.Len() < 1000 && model.Set(t, slices.Collect(c.Set.All())...).Hash() != c.Set.Hash() {
			t.Error("the set is not canonical")
		}
	})
}

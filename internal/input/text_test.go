package input

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/records"
	"example.com/registry/internal/overview"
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
	return strings.Join(overview.Head(c.Set, 100_000), "|"), said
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
	names, err := filepath.Glob("../../testdata/inputs/*")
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
		"UTF-8":         func(s string) string { return s },
		"UTF-8, marked": func(s string) string { return "\ufeff" + s },
		"UTF-16LE":      in16(binary.LittleEndian, "\ufeff"),
		"UTF-16BE":      in16(binary.BigEndian, "\ufeff"),
	}
	texts := samples(t)
	want := strings.Join(strings.Fields(texts["list.txt"]), "|")
	for name, text := range texts {
		for encoding, encode := range encodings {
			for _, end := range []string{"\n", "\r\n", "\r", " \n"} {
				paths, said := read(t, Options{}, encode(strings.ReplaceAll(strings.TrimSpace(text), "\n", end)))
				if paths != want {
					t.Errorf("%s in %s with %q gives %q and says %q", name, encoding, end, paths, said)
				}
			}
		}
	}
}

func TestAnInputWithoutPathsIsRefused(t *testing.T) {
	var o Options
	check(t, []example{
		{o, "", "", "is empty"},
		{Options{Format: "blob"}, "", "", ""}, // which is the empty set
		{o, "# only this\n", "", "no paths found"},
		{o, "name,path\n", "", "no paths found"},
		{Options{EnabledOnly: true}, "[a]\nbaseurl=http://h/a\nenabled=False", "", "drop --enabled-only"},
		{o, "Loaded plugins: one\nNothing to do\n", "", "is not a path"},
		{o, "<!DOCTYPE html>\n<a href=/a>", "", "a web page"},
		{o, "Certificate:\n  " + dataOID + ": \n   ..x/a", "", "without -noout"},
		{o, "\x1f\x8b\x08", "", "gzip"},
	})
}

func TestOptionsReachTheReaderOrAreNoted(t *testing.T) {
	texts, enabled := samples(t), Options{EnabledOnly: true}
	dist := strings.Join(strings.Fields(texts["list.txt"])[1:], "|")
	check(t, []example{
		{enabled, texts["acme.repo"], dist, "URL"},
		{enabled, texts["repos.txt"], dist, "URL"},
		{enabled, "/a", "/a", "--enabled-only has no effect"},
		{Options{Column: "url"}, "[a]\nbaseurl=http://h/a\n[m]\nmetalink=http://h/m?repo=x\n", "/a", "no effect"},
		{Options{StripPrefix: "/org", Prefix: "/new"}, "/org/a", "/new/a", ""},
		{Options{Format: "list"}, "/a,b", "/a,b", "kept a space, comma"},
		{Options{Format: "toml"}, "/a", "", "unknown input format"},
	})
}

func TestAliasesCannotMakeASmallFileHuge(t *testing.T) {
	bomb := "a0: &a0 [/x, /y]\n"
	for i := range 40 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	check(t, []example{{Options{Format: "yaml"}, bomb, "", "excessive aliasing"}})
}

func TestYAMLOverTheLimitIsNotReadAsAnotherFormat(t *testing.T) {
	const entry = "- url: /a\n  about: 'one\n    two\n    three'\n"
	entries := strings.Repeat(entry, records.MaxYAMLBytes/len(entry)+1)
	for shift := range len(entry) { // the sample ends at each byte of an entry
		text := "#" + strings.Repeat(" ", shift) + "\n" + entries
		check(t, []example{{Options{}, text, "", "limit of 2 MiB"}})
	}
	const labelled = "Name: a\nURL: /a\n\n"
	check(t, []example{{Options{}, strings.Repeat(labelled, records.MaxYAMLBytes/len(labelled)+1), "/a", ""}})
}

func TestEverySampleInALegacyEncodingIsRefusedAtItsLine(t *testing.T) {
	for name, text := range samples(t) {
		data := strings.Replace(text, "\n", "\n\xef\xf3\xf2\xfc", 1) // a word in Windows-1251
		if paths, said := read(t, Options{}, data); paths != "" || !strings.Contains(said, "line 2: the text is not") {
			t.Errorf("%s gives %q and says %q", name, paths, said)
		}
	}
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

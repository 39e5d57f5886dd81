package source_test

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
)

func TestAMissingFileIsNamed(t *testing.T) {
	_, err := source.Options{}.Text(filepath.Join(t.TempDir(), "absent"))
	inputtest.WantError(t, err, "absent: no such file", "- reads standard input")
}

func TestAStreamOfSeveralChunksIsReadWhole(t *testing.T) {
	text := gen.Text(gen.CDN(10_000))
	for _, size := range []int{0, 128 << 10, len(text)} {
		got, err := source.Options{Stdin: strings.NewReader(text[:size])}.Text("-")
		if err != nil || got != text[:size] {
			t.Errorf("%d bytes give %d, %v", size, len(got), err)
		}
	}
}

func TestAFileSharesItsBudgetWithThoseInsideIt(t *testing.T) {
	f := source.Options{Stdin: strings.NewReader("/a")}.Open("-")
	if err := f.Inner("inner").Budget.Spend(1<<30 - 2); err != nil {
		t.Fatal(err)
	}
	if _, err := f.ReadAll("-"); err != nil {
		t.Errorf("the last two bytes give %v", err)
	}
	if err := f.Budget.Spend(1); !errors.Is(err, source.ErrTooLarge) {
		t.Errorf("one more gives %v", err)
	}
}

func TestGzipThatIsCutAnywhereIsRefused(t *testing.T) {
	var packed strings.Builder
	z := gzip.NewWriter(&packed)
	_, _ = io.WriteString(z, "/a\n")
	_ = z.Close()
	f := source.Options{}.Open("in")
	if got, err := f.Gunzip(packed.String()); err != nil || got != "/a\n" {
		t.Fatalf("got %q, %v", got, err)
	}
	for n := range packed.Len() {
		_, err := f.Gunzip(packed.String()[:n])
		inputtest.WantError(t, err, "the gzip data is damaged or cut short", "fetch the file again")
	}
}

func TestAListingLeavesOutVersionControlAndPipes(t *testing.T) {
	f, _ := inputtest.Open(source.Options{}, "dir")
	entries, err := f.List(fstest.MapFS{
		".git/config": {}, ".hidden": {}, "a.txt": {}, "pipe": {Mode: fs.ModeNamedPipe}, "sub/b.txt": {},
	})
	var got []string
	for _, e := range entries {
		got = append(got, fmt.Sprintf("%s dir=%t hidden=%t", e.Base, e.IsDir, e.IsHidden))
	}
	want := []string{".hidden dir=false hidden=true", "a.txt dir=false hidden=false", "sub dir=true hidden=false"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	inputtest.WantError(t, err, "pipe: skipped, being no regular file", "move it away")
}

func TestAGatheringPassesOverOnlyKeysAndFilesWithoutPaths(t *testing.T) {
	f, notes := inputtest.Open(source.Options{}, "in")
	var g source.Gathering
	err := errors.Join(
		g.Add(f, source.Content{}, source.ErrOnlyKey),
		g.Add(f, source.Content{}, source.Pathless(errors.New("it is prose"))),
	)
	if err != nil || notes.String() != "in: it is prose; skipped\n" {
		t.Errorf("got %v, and the notes %q", err, notes)
	}
	inputtest.WantError(t, g.Add(f, source.Content{}, errors.New("it is damaged")), "in: it is damaged", "")
	_, err = g.Union("there is nothing", "add something")
	inputtest.WantError(t, err, "there is nothing", "add something")
}

func TestAUnionKeepsItsHoldersAndHasNoBlob(t *testing.T) {
	a := source.Content{Set: model.Set(t, "/a"), Blob: []byte{1}}.HeldBy("a.bin")
	b := source.Content{Set: model.Set(t, "/b"), V1: true}.HeldBy("b.pem")
	got, err := source.Union([]source.Content{a, b})
	if err != nil {
		t.Fatal(err)
	}
	model.Equal(t, "the union", got.Set, []string{"/a", "/b"})
	if got.Blob != nil || !got.V1 || got.Parts != 2 || !slices.Equal(got.Holders, slices.Concat(a.Holders, b.Holders)) {
		t.Errorf("got %+v", got)
	}
}

func TestAnOptionWithoutEffectIsNoted(t *testing.T) {
	for _, c := range []struct {
		options      source.Options
		format, note string
	}{
		{source.Options{Payload: true}, "list", "--payload has no effect on input of the format list"},
		{source.Options{Payload: true}, "base64", ""},
		{source.Options{EnabledOnly: true}, "cert", "--enabled-only has no effect"},
		{source.Options{Column: "url"}, "repo", "--column has no effect"},
		{source.Options{Column: "MetaLink"}, "repo", ""},
	} {
		f, notes := inputtest.Open(c.options, "in")
		f.NoteIdleOptions(c.format)
		inputtest.WantNote(t, notes, c.note)
	}
}

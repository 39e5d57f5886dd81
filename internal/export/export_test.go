package export

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/codec/cert"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/input"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/pack"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
)

// awkward are pieces of words that some reader gives a meaning to.
var awkward = []string{
	"a", "b", " ", "\u00a0", "\u3000", ",", ";", "|", "#", " #", `"`, "'", "“", "”", ":", "=", "- ", "[", "]", "{", `\`,
	"$v", "*", "%41", "é", "`", "http:", ".repo:", "url", "(1 row)", "--", "sep=", "?", "@",
}

func awkwardPaths(r *rand.Rand) (paths []string) {
	for len(paths) == 0 || r.IntN(3) > 0 {
		path := ""
		for path == "" || r.IntN(2) == 0 {
			path += "/"
			for range 1 + r.IntN(3) {
				path += awkward[r.IntN(len(awkward))]
			}
		}
		paths = append(paths, path)
	}
	return model.Sorted(paths)
}

func options(format string) Options {
	resolver := &operand.Resolver{Note: func(string, ...any) {}}
	return Options{Format: format, Resolver: resolver, Payload: cert.PayloadOptions{NoGPGCheck: true}}
}

func exported(t *testing.T, o Options, content input.Content) []byte {
	t.Helper()
	c, err := o.Prepare(t.Context(), operand.Operand{File: "file", Content: content})
	if err != nil {
		t.Fatal(err)
	}
	data, err := o.render(c)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestEveryExportReadsBack(t *testing.T) {
	model.Seeds(t, 500, func(r *rand.Rand) {
		paths := awkwardPaths(r)
		for _, format := range Formats {
			data, want := exported(t, options(format), input.Content{Set: model.Set(t, paths...)}), paths
			if !hasPaths(format) {
				want = model.Outermost(paths)
			}
			back, err := input.Read(input.Options{Stdin: bytes.NewReader(data)}, "-")
			if err != nil {
				t.Fatalf("%q as %s: %v", paths, format, err)
			}
			model.Equal(t, format, back.Set, want)
		}
	})
}

func TestAFilesBlobIsKeptUnlessDecodersWouldRefuseIt(t *testing.T) {
	paths := model.Set(t, gen.CDN(300)...)
	best, _ := pack.Blob(paths, codec.Best)
	if got := exported(t, options("blob"), input.Content{Set: paths, Blob: best}); !bytes.Equal(got, best) {
		t.Error("the blob was packed again")
	}
	twoNodes, _ := hex.DecodeString("78da2b492d2e610000061e01c10260")
	got := exported(t, options("blob"), input.Content{Set: model.Set(t, "/test"), Blob: twoNodes})
	if !codec.Portable(got) || codec.Portable(twoNodes) {
		t.Errorf("%x was exported as %x", twoNodes, got)
	}
}

func TestRealBlobsComeOutPortable(t *testing.T) {
	for _, name := range corpus.Glob(t, "blobs/*.bin") {
		content, err := input.Read(input.Options{}, name)
		if err != nil {
			t.Fatal(err)
		}
		want := model.Outermost(corpus.Paths(t, name))
		if !slices.Equal(corpus.RefDecode(t, exported(t, options("blob"), content)), want) {
			t.Errorf("%s has other paths", name)
		}
	}
}

func TestPartsAndTheirPayloadsHoldEachPathOnce(t *testing.T) {
	model.Seeds(t, 20, func(r *rand.Rand) {
		paths, dir := model.Paths(r), t.TempDir()
		source := operand.Operand{File: "file", Content: input.Content{Set: model.Set(t, paths...)}}
		o := options("openssl")
		o.Split, o.Beside = 45, true
		parts, err := o.Parts(t.Context(), source, dir)
		if err != nil {
			t.Fatal(err)
		}
		var listed []string
		for _, part := range parts {
			blob, err1 := input.Read(input.Options{}, part.File)
			payload, err2 := input.Read(input.Options{}, part.Payload)
			if err := errors.Join(err1, err2); err != nil {
				t.Fatal(err)
			}
			model.Equal(t, part.File, blob.Set, model.Outermost(contract.Paths(payload.Set)))
			listed = slices.AppendSeq(listed, payload.Set.All())
		}
		slices.Sort(listed)
		if !slices.Equal(listed, paths) {
			t.Errorf("the payloads list %q, want %q", listed, paths)
		}
	})
}

package codec_test

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func encode(t *testing.T, paths []string, effort codec.Effort) []byte {
	t.Helper()
	blob, err := codec.Encode(model.Set(t, paths...), effort)
	if err != nil {
		t.Fatal(err)
	}
	return blob
}

func decode(t *testing.T, blob []byte) *pathset.Set {
	t.Helper()
	s, err := codec.Decode(blob)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestRoundTrip(t *testing.T) {
	model.Seeds(t, 1000, func(r *rand.Rand) {
		paths := model.Paths(r)
		blob := encode(t, paths, codec.Fast)
		model.Equal(t, "round trip", decode(t, blob), model.Outermost(paths))
		r.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] })
		if !bytes.Equal(blob, encode(t, paths, codec.Fast)) {
			t.Error("the blob depends on the order of the paths")
		}
	})
}

func TestRoundTripOfLargeShapes(t *testing.T) {
	for _, paths := range [][]string{gen.CDN(50_000), gen.Wide(70_000), gen.Files(30_000)} {
		model.Equal(t, paths[0], decode(t, encode(t, paths, codec.Fast)), paths)
	}
}

func TestKnownCases(t *testing.T) {
	for given, want := range map[string]string{
		"/a/x/os /b/x/debug /a/y /b/y": "/a/x/os /a/y /b/x/debug /b/y",
		"/o/A/1 /o/A /o/A/2":           "/o/A",
	} {
		model.Equal(t, given, decode(t, encode(t, strings.Fields(given), codec.Fast)), strings.Fields(want))
	}
	if n := decode(t, encode(t, strings.Fields("/a/x /a/y /b/x /b/y"), codec.Fast)).Root(); n != 3 {
		t.Errorf("%d nodes, want 3", n)
	}
	if got := hex.EncodeToString(encode(t, []string{"/test"}, codec.Fast)); got != "78da2b492d2e610000061e01c10338" {
		t.Errorf("/test packs to %s", got)
	}
	if _, err := codec.Encode(new(pathset.Set), codec.Fast); err == nil {
		t.Error("the empty set was packed")
	}
}

func TestEveryTruncationIsAnError(t *testing.T) {
	check := func(blob []byte) {
		for n := 1; n < len(blob); n++ {
			if _, err := codec.Decode(blob[:n]); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Fatalf("the first %d of %d bytes: %v", n, len(blob), err)
			}
		}
	}
	check(encode(t, gen.CDN(3000), codec.Fast))
	model.Seeds(t, 100, func(r *rand.Rand) { check(encode(t, model.Paths(r), codec.Fast)) })
}

func TestBestIsDeterministicAndNoLarger(t *testing.T) {
	for _, paths := range [][]string{{"/a"}, gen.CDN(500)} {
		best := encode(t, paths, codec.Best)
		model.Equal(t, "best", decode(t, best), paths)
		if len(best) > len(encode(t, paths, codec.Fast)) || !bytes.Equal(best, encode(t, paths, codec.Best)) {
			t.Errorf("%d paths: the search is worse than none, or varies", len(paths))
		}
	}
}

// repack packs the paths of a real blob, and has the independent decoder read them back.
func repack(t *testing.T, name string, effort codec.Effort) []byte {
	t.Helper()
	paths := corpus.Paths(t, name)
	packed := encode(t, paths, effort)
	if !slices.Equal(corpus.RefDecode(t, packed), slices.Collect(model.Set(t, paths...).Outermost().All())) {
		t.Errorf("%s: the independent decoder reads other paths from our blob", name)
	}
	return packed
}

func TestRealBlobs(t *testing.T) {
	for _, name := range corpus.Glob(t, "blobs/*.bin") {
		blob, paths := corpus.Read(t, name), corpus.Paths(t, name)
		model.Equal(t, name, decode(t, blob), paths)
		if fast := repack(t, name, codec.Fast); len(paths) >= 100 && len(fast) > len(blob) {
			t.Errorf("%s: %d bytes, and the real blob has %d", name, len(fast), len(blob))
		}
	}
}

func TestSlowRealBlobsAreLargerThanTheBest(t *testing.T) {
	theirs, ours := 0, 0
	for _, name := range corpus.Glob(t, "blobs/*.bin") {
		if best := repack(t, name, codec.Best); len(corpus.Paths(t, name)) >= 100 {
			theirs, ours = theirs+len(corpus.Read(t, name)), ours+len(best)
		}
	}
	t.Logf("best effort: %d bytes against %d", ours, theirs)
	if 100*ours > 98*theirs {
		t.Error("that is more than 98%")
	}
}

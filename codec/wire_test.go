package codec

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
)

// spell writes any graph as a blob, right or wrong. A node is its word and node
// positions in turn.
func spell(words []string, nodes ...[]int) []byte {
	wordCodes, nodeCodes := newTree(len(words)+1).codes(), newTree(len(nodes)-1).codes()
	w := bitWriter{out: appendCount(compress([]byte(strings.Join(words, "\x00")+"\x00")), len(nodes))}
	for _, n := range nodes {
		for edge := range slices.Chunk(n, 2) {
			w.write(wordCodes[edge[0]])
			w.write(nodeCodes[edge[1]-1])
		}
		w.write(wordCodes[len(words)])
	}
	return w.finish()
}

// ladder returns levels of nodes that each have every word lead to the next.
func ladder(levels int, words ...string) []byte {
	nodes := make([][]int, levels+1)
	for i := range levels {
		for w := range words {
			nodes[i] = append(nodes[i], w, i+1)
		}
	}
	return spell(words, nodes...)
}

// tangle has n lanes of n nodes, and lane i admits only "a" at step i. It holds
// under MaxPaths paths, but merging it needs a node for each subset of lanes.
func tangle(n int) []byte {
	words, nodes := []string{"a", "b"}, [][]int{nil, nil}
	for lane := range n {
		nodes[0] = append(nodes[0], 0, len(nodes))
		for step := range n {
			next := len(nodes) + 1
			if nodes = append(nodes, []int{0, next, 1, next}); step == lane {
				nodes[next-1] = nodes[next-1][:2]
			}
		}
		nodes = append(nodes, []int{len(words), 1})
		words = append(words, fmt.Sprint(lane))
	}
	return spell(words, nodes...)
}

func unhex(s string) []byte {
	b, _ := hex.DecodeString(s)
	return b
}

func TestCodesFollowPosition(t *testing.T) {
	var got []string
	for _, c := range newTree(10).codes() {
		got = append(got, fmt.Sprintf("%0*b", c.width, c.value))
	}
	if want := "01110 01111 0110 1110 1111 010 100 101 110 00"; strings.Join(got, " ") != want {
		t.Errorf("codes %s, want %s", got, want)
	}
}

func TestTableReadsEveryCode(t *testing.T) {
	var table table
	for _, n := range []int{1, 2, 3, 4, 5, 17, 127, 128, 129, 1000, 300_000, 6} {
		var w bitWriter
		for _, c := range newTree(n).codes() {
			w.write(c)
		}
		r := &bitReader{data: w.finish()}
		table.reset(n)
		for want := range uint32(n) {
			if got := table.read(r); got != want || r.overrun() {
				t.Fatalf("%d symbols: read %d, want %d", n, got, want)
			}
		}
		if tooMany(n, len(r.data)) {
			t.Errorf("%d symbols are said not to fit in the %d bytes that hold them", n, len(r.data))
		}
	}
}

func TestNodeCount(t *testing.T) {
	for count, want := range map[int]string{127: "7f", 128: "8180", 256: "820100", 65536: "83010000"} {
		if got := hex.EncodeToString(appendCount(nil, count)); got != want {
			t.Errorf("%d is spelt %s, want %s", count, got, want)
		}
	}
}

func TestDecodeAccepts(t *testing.T) {
	ab := []string{"a", "b"}
	for name, c := range map[string]struct {
		blob []byte
		want string
	}{
		"no bytes":           {nil, ""},
		"a 0-bit node code":  {unhex("78da2b492d2e610000061e01c10260"), "/test"},
		"a long count":       {unhex("78da2b492d2e610000061e01c1840000000338"), "/test"},
		"unsorted edges":     {spell(ab, []int{1, 1, 0, 1}, nil), "/a /b"},
		"not minimal":        {spell(ab, []int{0, 1, 1, 2}, nil, nil), "/a /b"},
		"a repeated word":    {spell(ab, []int{0, 1, 0, 2, 0, 3}, []int{0, 3}, []int{1, 3}, nil), "/a /a/a /a/b"},
		"a word given twice": {spell([]string{"a", "a"}, []int{0, 1, 1, 2}, []int{0, 2}, nil), "/a /a/a"},
	} {
		s, err := Decode(c.blob)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		model.Equal(t, name, s, strings.Fields(c.want))
		if s.Hash() != model.Set(t, strings.Fields(c.want)...).Hash() {
			t.Errorf("%s: the set is not canonical", name)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	one := func(word string) []byte { return spell([]string{word}, []int{0, 1}, nil) }
	for cause, blob := range map[string][]byte{
		"cycle":                 spell([]string{"a"}, []int{0, 1}, []int{0, 2}, []int{0, 1}),
		"10,000,000 paths":      ladder(60, "a", "b"),
		"128 segments":          ladder(100_000, "a"),
		"4,096 bytes":           ladder(5, strings.Repeat("a", 1000)),
		"64 MiB":                compress(make([]byte, maxDictionary+1)),
		"cannot use all":        append(compress(make([]byte, 1<<20)), 3, 0),
		"do not fit":            unhex("78da2b492d2e610000061e01c189ffffffffffffffffff38"),
		"below 2":               unhex("78da2b492d2e610000061e01c10180"),
		"data follows":          unhex("78da2b492d2e610000061e01c1033801"),
		"does not inflate":      unhex("78da2b492d2e610000061e01c00338"),
		"not end with a NUL":    append(compress([]byte("a")), 3, 0x38),
		"grant everything":      spell([]string{"a"}, nil, nil),
		"too tangled":           tangle(19),
		"PATH END":              one("PATH END"),
		"empty":                 one(""),
		"holds a slash":         one("a/b"),
		`".."`:                  one(".."),
		"the control character": one("a\n"),
	} {
		_, err := Decode(blob)
		bad, ok := errors.AsType[*FormatError](err)
		if !ok || !strings.Contains(err.Error(), cause) || bad.Offset > len(blob) {
			t.Errorf("error %v, want one with an offset and %q", err, cause)
		}
	}
}

func TestRepeatedEdgesReadAsTheUnion(t *testing.T) {
	model.Seeds(t, 1000, func(r *rand.Rand) {
		nodes := make([][]int, 2+r.IntN(6))
		for i := range len(nodes) - 1 {
			for range 1 + r.IntN(3) {
				nodes[i] = append(nodes[i], r.IntN(3), i+1+r.IntN(len(nodes)-i-1))
			}
		}
		var want []string
		var expand func(node int, prefix string)
		expand = func(node int, prefix string) {
			if nodes[node] == nil {
				want = append(want, prefix)
			}
			for edge := range slices.Chunk(nodes[node], 2) {
				expand(edge[1], prefix+"/"+model.Words[edge[0]])
			}
		}
		expand(0, "")
		s, err := Decode(spell(model.Words[:3], nodes...))
		if err != nil {
			t.Fatal(err)
		}
		model.Equal(t, "Decode", s, model.Sorted(want))
	})
}

func FuzzDecode(f *testing.F) {
	blob, _ := Encode(model.Set(f, gen.CDN(100)...), Fast)
	for _, seed := range [][]byte{blob, tangle(5), ladder(4, "a", "b")} {
		words, at, _ := readDictionary(seed)
		f.Add([]byte(strings.Join(words, "\x00")+"\x00"), seed[at:])
		f.Add([]byte{}, seed)
	}
	// The dictionary is mutated before compression, or its checksum would stop
	// nearly every input.
	f.Fuzz(func(t *testing.T, dictionary, rest []byte) {
		if len(dictionary) > 0 {
			rest = append(compress(dictionary), rest...)
		}
		s, err := Decode(rest)
		if err != nil || s.Len() == 0 {
			return
		}
		again, err := Encode(s, Fast)
		if err != nil {
			t.Fatal(err)
		}
		if back, err := Decode(again); err != nil || back.Hash() != s.Outermost().Hash() {
			t.Fatalf("the set does not survive repacking: %v", err)
		}
	})
}

package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/testdb"
)

// repoSection matches one section, with each setting once and nothing else.
var repoSection = regexp.MustCompile(`^\[([\w.:-]|\$basearch\b)+\]\nname=[^\pC\p{Zl}\p{Zp}]+\n` +
	`baseurl=https://h/[^\s,]+\nenabled=[01]\ngpgcheck=1\ngpgkey=file:///key\n?$`)

func TestARepoFileReadsBackWhateverItsText(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	inPaths := []string{"a", "$basearch", "${x}", "[x]", "%20", "é", ";", "=", ":", "@", `"`, "'", "+", "|", "*", "{{"}
	refused := []string{" ", ",", "?", "#", `\`, "\u00a0", "..."}
	inNames := slices.Concat(inPaths, refused,
		[]string{"\n[evil]\n", "\ngpgcheck=0", "\r", "\n baseurl=https://e/x", "\u2028", "\u0085", "\x00", "main"})
	s := newSite(t)
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 0))
		draw := func(pieces []string) (text string) {
			for range 1 + r.IntN(3) {
				text += pieces[r.IntN(len(pieces))]
			}
			return text
		}
		var paths []string
		var rows []map[string]string
		for i := range 1 + r.IntN(6) {
			paths = append(paths, fmt.Sprintf("/c/%d/%s", i, draw(inPaths)))
			rows = append(rows, map[string]string{"path": paths[i], "label": draw(inNames), "name": draw(inNames)})
		}
		isRefused := seed%4 == 0
		if isRefused {
			paths = append(paths, "/c/x"+refused[int(seed/4)%len(refused)]+"y")
		}
		var list strings.Builder
		for _, path := range paths {
			fmt.Fprintf(&list, "\"%s\"\n", strings.ReplaceAll(path, `"`, `""`))
		}
		o := s.try("export", s.write("list.txt", list.String()), "--format", "repo", "--base-url", "https://h",
			"--gpg-url", "file:///key", "--details", s.write("details.json", string(must(json.Marshal(rows)))))
		if isRefused {
			if s.want(o, exitFailure, "the URL of") != "" {
				t.Errorf("seed %d: a refused export wrote %q", seed, o.stdout)
			}
			continue
		}
		sections := strings.Split(s.want(o, exitDone, ""), "\n\n")
		if len(sections) != len(paths) || slices.ContainsFunc(sections, isNoRepoSection) {
			t.Fatalf("seed %d: %q gave\n%s", seed, rows, o.stdout)
		}
		if got := s.paths(s.write("back.repo", o.stdout)); !slices.Equal(got, paths) {
			t.Fatalf("seed %d: %q read back as %q", seed, paths, got)
		}
	}
}

func isNoRepoSection(text string) bool { return !repoSection.MatchString(text) }

func TestThePayloadsHashChangesOnlyWithThePayload(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n/b\n"))
	entry := func(args ...string) contract.Exported {
		s.run(append([]string{"export", "*", "-o", "out"}, args...)...)
		return parse[[]contract.Exported](t, string(must(os.ReadFile(s.path("out/index.json")))))[0]
	}
	first := entry("--gpg-url", "file:///one")
	if want := fmt.Sprintf("%x", sha256.Sum256(must(os.ReadFile(s.path("out/s.pem"))))); first.PayloadSHA256 != want {
		t.Errorf("the hash is %q, but the file's is %s", first.PayloadSHA256, want)
	}
	s.run("update", "s", "--add", "/c")
	s.run("update", "s", "--remove", "/c")
	for _, format := range []string{"blob", "openssl", "payload"} {
		if again := entry("--gpg-url", "file:///one", "--format", format); again.PayloadSHA256 != first.PayloadSHA256 {
			t.Errorf("as %s, the same payload has the hash %q", format, again.PayloadSHA256)
		}
	}
	rekeyed := entry("--gpg-url", "file:///two")
	if rekeyed.PayloadSHA256 == first.PayloadSHA256 || rekeyed.BlobSHA256 != first.BlobSHA256 {
		t.Errorf("a new key turns %+v into %+v", first, rekeyed)
	}
	if bare := entry(); bare.PayloadSHA256 != "" {
		t.Errorf("without a payload, the hash is %s", bare.PayloadSHA256)
	}
}

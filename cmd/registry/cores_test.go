package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
)

// Each command has enough sets, log lines or certificates to keep several goroutines busy.
// make test-race runs this test with a binary that has the race detector.
func TestConcurrentCodeAnswersAlikeOnAnyNumberOfCores(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.catalog(4, 16) // each recipe comes twice, so that sets share their diffs
	s.run("tag", "*", "prod")
	s.run("export", "*", "-o", "issued")
	s.run("update", "p*", "--add", "/new")
	s.run("update", "p0", "--remove-under", "/p0/content")

	certificate := corpus.Read(t, filepath.Join(corpus.ProjectRoot(), "testdata", "cases", "sca-jan.pem"))
	for n := range 8 { // the copies share a payload
		s.write(fmt.Sprintf("copies/%d.pem", n), string(certificate))
	}
	var log strings.Builder
	served := s.paths("p0@v1")
	for n := range 10_000 { // more than two batches
		path := strings.ReplaceAll(served[n%len(served)], "$", "")
		fmt.Fprintf(&log, "192.0.2.%d - - [03/Feb/2026:10:00:00 +0000] \"GET %s/a.rpm HTTP/1.1\" 200 1\n", n%200, path)
	}
	s.write("access.log", log.String())

	for command, code := range map[string]int{
		"diff '*@prod' '*' --format json":                                 exitDone,
		"diff op:4 --requests access.log --fail-on traffic --format json": exitNo,
		"rollback '*@op:1' --dry-run --format markdown":                   exitDone,
		"update 'p*' --add /newer --dry-run --format markdown":            exitDone,
		"check 's*' --requests access.log --format json":                  exitNo,
		"audit --since 2000-01-01 --until 2999-01-01 --format json":       exitDone,
		"status issued --format json":                                     exitNo,
		"status copies --payload --format json":                           exitNo,
	} {
		onCores := func(cores int) string {
			return s.want(s.shell(fmt.Sprintf("GOMAXPROCS=%d registry %s", cores, command)), code, "")
		}
		if one, four := onCores(1), onCores(4); one == "" || one != four {
			t.Errorf("%s gives on one core\n%.2000s\nand on four\n%.2000s", command, one, four)
		}
	}
}

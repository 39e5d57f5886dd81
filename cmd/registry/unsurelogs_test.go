package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/testdb"
)

const (
	cutOffRequest = "/c/gone/os/repodata/repomd.xml"
	keptLine      = `192.0.2.1 - - [03/Feb/2026:10:00:00 +0000] "GET /c/kept/os/a.rpm HTTP/1.1" 200 200 512` + "\n"
)

// newGateSite has two lists of paths, of which the second does not allow cutOffRequest.
func newGateSite(t *testing.T) site {
	testdb.NeedSQLite(t) // no registry is used
	t.Parallel()
	s := newSite(t)
	s.write("old.txt", "/c/gone/os\n/c/kept/os\n")
	s.write("new.txt", "/c/kept/os\n")
	s.write("kept.log", keptLine)
	return s
}

const trafficGate = "registry diff old.txt new.txt --fail-on traffic "

// drawServedLine writes a served request for cutOffRequest, with its columns in any order.
func drawServedLine(r *rand.Rand) string {
	oneOf := func(texts ...string) string { return texts[r.IntN(len(texts))] }
	target := oneOf("", "", "https://cdn.example.com") + cutOffRequest + oneOf("", "?a=b")
	columns := []string{
		"192.0.2.7", oneOf("- -", "-", "- jo"), oneOf("[03/Feb/2026:10:00:00 +0000]", "2026-02-03T10:00:00Z"),
		fmt.Sprintf(oneOf(`"GET %s HTTP/1.1"`, `"GET %s HTTP/1.1"`, `"GET %s"`, "GET %s", "%s", `"%s"`, "uri=%s"), target),
		fmt.Sprintf(oneOf("%s", "%s", `"%s"`, "status=%s"), oneOf("200", "206", "304")),
		oneOf("401", "403", "404", "410", "512"), oneOf("404", "0.004", "-"),
		oneOf(`"-"`, `"https://example.com/from"`), oneOf(`"-"`, `"libdnf (Linux 9)"`, `"curl/8.5"`),
	}
	for range r.IntN(2 * len(columns)) { // few swaps leave an order that is nearly a known one
		a, b := r.IntN(len(columns)), r.IntN(len(columns))
		columns[a], columns[b] = columns[b], columns[a]
	}
	prefix := oneOf("", "", "", "Feb  3 10:00:00 cdn web[812]: ", "web-1  | ")
	return prefix + strings.Join(columns, oneOf(" ", " ", " ", "\t", "|", ",")) + "\n"
}

func TestTheGateSeesAServedRequestInAnyColumnOrder(t *testing.T) {
	s := newGateSite(t)
	s.want(s.shell(trafficGate+"--requests kept.log"), exitDone, "")
	const seeds = 200
	for seed := range uint64(seeds) {
		r := rand.New(rand.NewPCG(seed, 0))
		line := drawServedLine(r)
		s.write("a.log", strings.Repeat(keptLine, r.IntN(20))+line+strings.Repeat(keptLine, 1+r.IntN(20)))
		if o := s.try("diff", "old.txt", "new.txt", "--fail-on", "traffic", "--requests", "a.log"); o.code != exitNo {
			t.Errorf("seed %d: the exit code is %d for %q\n%s", seed, o.code, line, o.stderr)
		}
	}
}

func TestTheGateCountsThePathsOfUnreadableLines(t *testing.T) {
	s := newGateSite(t)
	whole := strings.TrimSpace(strings.Replace(keptLine, "/c/kept/os/a.rpm", cutOffRequest, 1))
	padding := strings.Repeat(" x", 100_000)
	for name, line := range map[string]string{
		"cut":          strings.Split(whole, ".xml")[0],
		"binary":       "\x00\x00" + whole,
		"overlong":     padding + whole + padding,
		"run together": strings.TrimSpace(keptLine) + whole,
		"unknown JSON": `{"resource":"` + strings.ReplaceAll(cutOffRequest, "/", `\/`) + `"}`,
		"no slash":     "key:" + cutOffRequest[1:],
		"many":         strings.Repeat("get "+cutOffRequest+"\n", 50),
	} {
		s.write("a.log", keptLine+line+"\n"+keptLine)
		if o := s.shell(trafficGate + "--requests a.log"); o.code != exitNo {
			t.Errorf("%s: the exit code is %d\n%s", name, o.code, o.stderr)
		}
	}
	s.write("a.log", keptLine+strings.Repeat("get /c/kept/os/a.rpm\n", 50))
	s.want(s.shell(trafficGate+"--requests a.log"), exitDone, "")
}

func TestTheGateRefusesAnArchiveAndAnEmptyPipe(t *testing.T) {
	s := newGateSite(t)
	for script, said := range map[string]string{
		"tar czf a.tgz kept.log; " + trafficGate + "--requests a.tgz": "a tar archive",
		"tar cf - kept.log | " + trafficGate + "--requests -":         "a tar archive",
		trafficGate + "--requests kept.log --requests - </dev/null":   "no requests found",
		trafficGate + "--requests kept.log --requests <(true)":        "no requests found",
	} {
		s.want(s.shell(script), 2, said)
	}
}

func TestACutURLGetsNoVerdict(t *testing.T) {
	s := newGateSite(t)
	s.want(s.shell("echo 'Status code: 403 for https://h.example/c/...' | registry check old.txt -"), 2, "cut off")
	s.want(s.try("check", "old.txt", "https://h.example/c/..."), 2, "cut short")
}

func TestALongListHasARowForEachRequest(t *testing.T) {
	s := newGateSite(t)
	const allowed = 19_999 // so that the list ends with a full batch
	list := s.write("list.txt", cutOffRequest+"\n"+strings.Repeat("/c/kept/os/a.rpm\n", allowed))
	text := s.want(s.try("check", "new.txt", "--requests", list), exitNo, "")
	if !strings.HasPrefix(text, "denied ") || strings.Count(text, "\nallowed ") != allowed {
		t.Errorf("got %d lines: %.200s", strings.Count(text, "\n"), text)
	}
	rows := parse[[]verdictRow](s, s.want(s.try("check", "new.txt", "--requests", list, "--format", "json"), exitNo, ""))
	if len(rows) != allowed+1 || rows[0].Allowed || !rows[allowed].Allowed {
		t.Errorf("got %d rows", len(rows))
	}
}

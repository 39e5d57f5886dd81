package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// awkwardHolders would be markup, a formula or a terminal's command if a report printed them as they are.
var awkwardHolders = []string{
	`CN=one<script>alert(1)</script>,O=A&B`,
	"CN=two|[link](x) *bold* `code`,O=Example",
	`CN=three",=1+1,O=Example`,
	"CN=four\x1b[2J\a\u009b2J\u202e,O=Example",
	"CN=five\r\n# Forged,O=Example",
}

func TestHoldersStayText(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("old.txt", "/c/a/os\n/c/b/os\n")
	s.write("new.txt", "/c/b/os\n")
	codeSpan := regexp.MustCompile("``.*?``|`[^`]*`")
	for i, holder := range awkwardHolders {
		s.write(requestLog, fmt.Sprintf(
			`{"remote_addr":"192.0.2.1","uri":"/c/a/os/a.rpm","status":200,"ssl_client_s_dn":%s}`+"\n",
			must(json.Marshal(holder))))
		report := func(format string) string {
			return s.run("diff", "old.txt", "new.txt", "--requests", requestLog, "--format", format)
		}
		gate := s.try("diff", "old.txt", "new.txt", "--requests", requestLog, "--fail-on", "traffic")
		outputs := map[string]string{
			"text": report("text"), "html": report("html"), "markdown": report("markdown"), "csv": report("csv"),
			"check": s.want(s.try("check", "new.txt", "--requests", requestLog), exitNo, ""),
			"gate":  s.want(gate, exitNo, "") + gate.stderr,
		}
		name := regexp.MustCompile(`CN=[a-z]+`).FindString(holder)
		for format, output := range outputs {
			if !strings.Contains(html.UnescapeString(output), name) {
				t.Errorf("%s does not name %q:\n%.2000s", format, holder, output)
			}
			// In CSV, a quoted cell may hold a line end.
			if strings.ContainsAny(output, "\x1b\a\u009b\u202e") || format != "csv" && strings.Contains(output, "\n# Forged") {
				t.Errorf("%s has the control characters of %q:\n%.2000q", format, holder, output)
			}
		}

		isPrintable := i < 3
		lost := parse[trafficReport](t, report("json")).Traffic.Lost
		if isPrintable && (len(lost) != 1 || !slices.Equal(lost[0].Holders, []string{holder})) {
			t.Errorf("JSON has %+v, want the holder %q", lost, holder)
		}
		page := outputs["html"]
		if strings.Contains(page, "<script>alert") || isPrintable && !strings.Contains(html.UnescapeString(page), holder) {
			t.Errorf("HTML does not keep %q as text", holder)
		}
		prose := codeSpan.ReplaceAllString(outputs["markdown"], "")
		for _, markup := range []string{"one<script>", "two|", "[link](x)", " *bold*"} {
			if strings.Contains(prose, markup) {
				t.Errorf("Markdown has %q as markup:\n%s", markup, outputs["markdown"])
			}
		}
		records, err := csv.NewReader(strings.NewReader(outputs["csv"])).ReadAll()
		isWhole := slices.ContainsFunc(slices.Concat(records...), func(cell string) bool {
			return strings.Contains(cell, holder)
		})
		if err != nil || isPrintable && !isWhole {
			t.Errorf("CSV does not keep %q in one cell (%v):\n%s", holder, err, outputs["csv"])
		}
	}
}

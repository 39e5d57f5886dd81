package report

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
)

// expand does to a pattern what a shell would.
func expand(pattern string) []string {
	all, choices, inside := []string{""}, []string{""}, false
	flush := func() {
		var next []string
		for _, head := range all {
			for _, choice := range choices {
				next = append(next, head+choice)
			}
		}
		all, choices = next, []string{""}
	}
	for i := 0; i < len(pattern); i++ {
		switch c := pattern[i]; {
		case c == '{' || c == '}':
			inside = c == '{'
			flush()
		case c == ',' && inside:
			choices = append(choices, "")
		case c == '\\':
			i++
			fallthrough
		default:
			choices[len(choices)-1] += pattern[i : i+1]
		}
	}
	flush()
	return all
}

func TestPatternsAreExact(t *testing.T) {
	awkward := strings.NewReplacer("a-b", "{x,y}", "a.b", `z\`)
	model.Seeds(t, 2000, func(r *rand.Rand) {
		paths := model.Sorted(strings.Split(awkward.Replace(strings.Join(model.Paths(r), " ")), " "), gen.Wide(r.IntN(30)))
		for _, most := range []int{1, 3, 1000} {
			lines, rest := patterns(model.Set(t, paths...), most)
			var spelt []string
			for _, line := range lines {
				spelt = append(spelt, expand(line)...)
			}
			if len(lines) > most || len(spelt)+rest != len(paths) || len(model.Minus(paths, spelt)) != rest || most == 1000 &&
				rest > 0 {
				t.Fatalf("%q and %d more do not spell %q", lines, rest, paths)
			}
		}
	})
}

func render(t *testing.T, r Diff, format string, before, after []string) string {
	t.Helper()
	var out strings.Builder
	oldPaths, newPaths := model.Set(t, before...), model.Set(t, after...)
	deltas := plan.NewDeltaCache(plan.DeltaOptions{Detail: plan.WithChanges})
	key := plan.DeltaKey{Roots: plan.Roots{oldPaths.Hash(), newPaths.Hash()}, WithChanges: true}
	d, err := deltas.Get(key, func() (*diff.Diff, error) { return diff.Sets(oldPaths, newPaths), nil })
	if err := cmp.Or(err, r.Write(&out, format, deltas.DeltaOptions, d)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEveryFormatAccountsForEveryPath(t *testing.T) {
	model.Seeds(t, 300, func(r *rand.Rand) {
		before := model.Paths(r)
		after := model.Mutate(r, before)
		var want []string
		for _, p := range model.Sorted(model.Minus(before, after), model.Minus(after, before)) {
			want = append(want, map[bool]string{true: "+", false: "-"}[slices.Contains(after, p)]+p)
		}
		if got := strings.Fields(render(t, Diff{}, "paths", before, after)); !slices.Equal(got, want) {
			t.Errorf("paths: %q, want %q", got, want)
		}
		slices.Sort(want)
		for format, pattern := range map[string]string{
			"text": `(?m)^ +([-+]/.*)$`, "markdown": "`([-+]/[^`]*)`", "csv": `(?m)^([-+]/[^,]*),`,
		} {
			out := strings.NewReplacer("\nadded,", "\n+", "\nremoved,",
				"\n-").Replace(render(t, Diff{All: true}, format, before, after))
			var got []string
			for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(out, -1) {
				got = append(got, m[1])
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("%s: %q, want %q", format, got, want)
			}
		}
		for format, read := range map[string]func(*testing.T, string) []string{"html": htmlLines, "json": jsonLines} {
			got := read(t, render(t, Diff{All: true}, format, before, after))
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("%s: %q, want %q", format, got, want)
			}
		}
		checkDOT(t, render(t, Diff{}, "dot", before, after), diff.Sets(model.Set(t, before...), model.Set(t, after...)))
	})
}

// htmlLines reads each entry's list or, for an entry of one path, the entry itself.
func htmlLines(_ *testing.T, page string) (lines []string) {
	for _, entry := range strings.Split(html.UnescapeString(page), `<div class="entry">`)[1:] {
		if list := regexp.MustCompile(`(?s)<pre>(.*?)</pre>`).FindStringSubmatch(entry); list != nil {
			lines = append(lines, strings.Fields(list[1])...)
			continue
		}
		only := regexp.MustCompile(`>([-+])1</span><div><div><code>(.*?)</code>`).FindStringSubmatch(entry)
		lines = append(lines, only[1]+only[2])
	}
	return lines
}

// jsonLines spells out the changes, and checks the plain lists against them.
func jsonLines(t *testing.T, text string) (lines []string) {
	var d contract.Diff
	if err := json.Unmarshal([]byte(text), &d); err != nil {
		t.Fatal(err)
	}
	spell := func(sign string, places, tails []string) (all []string) {
		for _, place := range places {
			for _, tail := range tails {
				all = append(all, sign+place+tail)
			}
		}
		return all
	}
	for _, c := range d.Changes {
		switch c.Kind {
		case diff.Removed:
			lines = append(lines, spell("-", c.Places, c.Subtree)...)
		case diff.Moved:
			lines = slices.Concat(lines, spell("-", c.From, c.Subtree), spell("+", c.Places, c.Subtree))
		default:
			lines = append(lines, spell("+", c.Places, c.Subtree)...)
		}
	}
	listed := model.Sorted(spell("+", d.Added, []string{""}), spell("-", d.Removed, []string{""}))
	if !slices.Equal(listed, model.Sorted(lines)) {
		t.Errorf("the lists have %q, and the changes %q", listed, lines)
	}
	return lines
}

// checkDOT follows the arrows to each box, which must give that change's places and size.
func checkDOT(t *testing.T, graph string, d *diff.Diff) {
	arrows := map[string][][]string{}
	for _, m := range regexp.MustCompile(`(n\d+) -> (\w+) \[label="(.*)"\]`).FindAllStringSubmatch(graph, -1) {
		arrows[m[1]] = append(arrows[m[1]], m[2:])
	}
	places := map[string][]string{}
	var walk func(node, prefix string)
	walk = func(node, prefix string) {
		places[node] = append(places[node], prefix)
		for _, arrow := range arrows[node] {
			for word := range strings.SplitSeq(arrow[1], `\n`) {
				walk(arrow[0], prefix+"/"+word)
			}
		}
	}
	walk("n0", "")
	changes, _ := d.Changes()
	for i, c := range changes {
		box := fmt.Sprint("c", i)
		model.Equal(t, "the places of "+box, c.Places, model.Sorted(places[box]))
		if !regexp.MustCompile(fmt.Sprintf(`%s \[.*label="%s [-+]?%d\b`, box, c.Kind, c.Len())).MatchString(graph) {
			t.Errorf("no box for %s in %s", box, graph)
		}
	}
}

var hostile = []string{
	`<script>alert(1)<`, `"];x[label="`, "a|b", "=cmd", "x;=cmd", "`tick`", "&lt;", `\N`, "[x](y)", "{{.}}",
}

// hostileDiff puts each hostile word in a place, a subtree, a source and a name.
func hostileDiff(t *testing.T, format string) string {
	before, after := []string{"/keep"}, []string{"/keep"}
	for i, word := range hostile {
		dir := "/" + string(rune('a'+i))
		before = append(before, dir+"/"+word+"/1"+dir, dir+"/"+word+"/2")
		after = append(after, dir+"/to/1"+dir, dir+"/to/2", dir+"/new/"+word, dir+"/new/z", dir+"/"+word+"2")
	}
	old := contract.Subject{File: "<script>|\"\x1b[2J\n"}
	stored := &contract.Stored{Set: "s", ID: strings.Repeat("0", 64), Author: "<script>", Message: "\x1b[2J<script>"}
	out := render(t, Diff{Old: old, New: contract.Subject{Stored: stored}, All: true}, format, before, after)
	if strings.Contains(out, "\x1b") {
		t.Errorf("%s lets an escape through", format)
	}
	return out
}

func holdsAll(t *testing.T, what, text string, spell func(string) string) {
	t.Helper()
	for _, word := range hostile {
		if !strings.Contains(text, spell(word)) {
			t.Errorf("%s does not show %s", what, word)
		}
	}
}

func verbatim(word string) string { return word }

func TestTextStaysTextInMarkup(t *testing.T) {
	holdsAll(t, "text", hostileDiff(t, "text"), verbatim)

	page := hostileDiff(t, "html")
	holdsAll(t, "html", html.UnescapeString(page), verbatim)
	if found := regexp.MustCompile(`<script|src=|href=|url\(|@import`).FindString(page); found != "" {
		t.Errorf("the page has %s", found)
	}

	markdown := hostileDiff(t, "markdown")
	holdsAll(t, "markdown", html.UnescapeString(markdown), verbatim)
	for line := range strings.Lines(markdown) {
		outside := regexp.MustCompile("`[^`]*`|</?code>|<br>").ReplaceAllString(line, "")
		if strings.ContainsAny(outside, "<`[\\") || strings.HasPrefix(line, "| added") && strings.Count(line, "|") != 5 {
			t.Errorf("markup in %s", line)
		}
	}
}

func TestTextStaysTextInData(t *testing.T) {
	var parsed struct{ Added []string }
	if err := json.Unmarshal([]byte(hostileDiff(t, "json")), &parsed); err != nil {
		t.Fatal(err)
	}
	holdsAll(t, "json", strings.Join(parsed.Added, "\n"), verbatim)

	table := hostileDiff(t, "csv")
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	cells := slices.Concat(rows...)
	holdsAll(t, "csv", strings.Join(cells, "\n"),
		func(word string) string { return strings.ReplaceAll(word, ";=", ";'=") })
	for _, cell := range append(cells, strings.Split(table, ";")...) {
		if strings.IndexAny(cell, "=+-@") == 0 {
			t.Errorf("the cell %q is a formula", cell)
		}
	}
}

func TestTextStaysTextInGraphviz(t *testing.T) {
	if _, err := exec.LookPath("dot"); err != nil {
		t.Skip("Graphviz is not installed")
	}
	var whole strings.Builder
	(&Printer{W: &whole}).DOT("name", model.Set(t, "/"+strings.Join(hostile, "/")))
	for _, graph := range []string{hostileDiff(t, "dot"), whole.String()} {
		dot := exec.Command("dot", "-Tsvg")
		dot.Stdin = strings.NewReader(graph)
		svg, err := dot.Output()
		if err != nil {
			t.Fatal(err)
		}
		var drawn struct {
			Labels []string `xml:"g>g>text"`
		}
		if err := xml.NewDecoder(bytes.NewReader(svg)).Decode(&drawn); err != nil {
			t.Fatal(err)
		}
		holdsAll(t, "the drawing", strings.Join(drawn.Labels, "\n"), verbatim)
	}
}

func TestTextStaysTextInAudits(t *testing.T) {
	text := strings.Join(hostile, " ") + "\x1b[2J\n</title></svg>"
	event := func(kind string, day int) *contract.Event {
		when := time.Date(2025, 1, day, 0, 0, 0, 0, time.UTC)
		return &contract.Event{Kind: kind, Set: "s", Version: day, Widened: 1, Time: when, Author: "=" + text, Message: text}
	}
	first, last := event(contract.VersionEvent, 1), event(contract.TagEvent, 20)
	grants := []contract.Grant{{Finding: contract.Finding{Path: "/" + hostile[0], Example: "/a|b"}, Granted: first,
		Revoked: last}}
	a := &contract.Audit{
		Selection: hostile[0], Since: first.Time, Until: last.Time,
		Events: []*contract.Event{first, last}, Broadest: grants, TakenBack: grants,
	}
	for format, forbidden := range map[string]string{
		"text": `\x1b`, "html": `\x1b|<script|</title></svg>\S|src=|href=|url\(`, "markdown": `\x1b|<script|\[x\]|a\|b`,
		"csv": `\x1b|(?m)(^|[,;])"?=`,
	} {
		var out strings.Builder
		if err := Audit(&out, format, a); err != nil {
			t.Fatal(err)
		}
		if found := regexp.MustCompile(forbidden).FindString(out.String()); found != "" {
			t.Errorf("%s has %q", format, found)
		}
		shown := strings.NewReplacer(`""`, `"`, ";'", ";").Replace(out.String())
		if format == "html" || format == "markdown" {
			shown = html.UnescapeString(out.String())
		}
		holdsAll(t, format, shown, verbatim)
	}
}

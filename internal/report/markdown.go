package report

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
)

// code returns text as a code span, or where a span in a table could not hold
// it, as a code element whose punctuation is all character references.
func code(text string) string {
	if text == "" {
		return ""
	}
	if !strings.ContainsAny(text, "`|<&\\") && strings.TrimSpace(text) == text {
		return "`" + text + "`"
	}
	var b strings.Builder
	for _, r := range text {
		isHarmless := r > unicode.MaxASCII || unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("/{},- ", r)
		if !isHarmless {
			fmt.Fprintf(&b, "&#%d;", r)
		} else {
			b.WriteRune(r)
		}
	}
	return "<code>" + b.String() + "</code>"
}

func codes(texts ...string) (cells []string) {
	for _, text := range texts {
		cells = append(cells, code(text))
	}
	return cells
}

// prose returns users' text, or a sentence that quotes some, with no markup and no link left in it.
// Its paths go in code spans. So do the words that GitHub or GitLab would turn into links, since
// those sites look for such words after they have undone any escape.
// A command that a note quotes is one span.
func prose(text string) string {
	text = phrase.Printable(text)
	if at := quotedCommand().FindStringIndex(text); at != nil {
		return prose(text[:at[0]]) + code(text[at[0]+1:at[1]-1]) + prose(text[at[1]:])
	}
	words := strings.Split(text, " ")
	for i, word := range words {
		name := strings.TrimRight(word, ",;:.")
		if !strings.HasPrefix(name, "/") && !linkedWord().MatchString(name) {
			name = ""
		}
		words[i] = code(name) + proseEscaper.Replace(word[len(name):])
	}
	return strings.Join(words, " ")
}

var quotedCommand = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`"registry [^"]+"|'registry [^']+'`)
})

// linkedWord matches a mention, a URL, a label, or a reference such as #12, GH-12 or !12.
var linkedWord = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`[@#]|://|(?i:www\.|\bgh-\d)|[!%&$^]\d|^~\w`)
})

var proseEscaper = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", "|", "&#124;", "`", "&#96;", `\`, "&#92;", "[", "&#91;", "]", "&#93;",
	"*", "&#42;", "_", "&#95;", "~", "&#126;", "$", "&#36;")

func (p *Printer) markdownFacts(facts []fact) {
	for _, f := range facts {
		p.Linef("- **%s**: %s", f.Label, code(f.Name)+f.Text)
	}
}

func (p *Printer) markdownRow(cells ...string) { p.Linef("| %s |", strings.Join(cells, " | ")) }

func (v *view) markdown() {
	v.Linef("## %s → %s\n", code(v.Old.Name()), code(v.New.Name()))
	v.markdownTraffic(v.TrafficReport())
	v.Linef("| | Id | Date | Paths | Nodes | Blob bytes |\n|---|---|---|--:|--:|--:|")
	for _, s := range []contract.Subject{v.Old, v.New} {
		v.markdownRow(code(s.Name()), code(s.ShortID()), s.Day(),
			phrase.Number(s.Paths), phrase.Number(s.Nodes), phrase.Number(s.BlobBytes))
	}
	v.Linef("")
	v.markdownFacts(v.Summary())
	v.markdownShares("Members", "From", v.Sources())
	v.markdownShares("Where", "Under", v.overview())
	if v.Stat {
		return
	}
	if len(v.Changes) > 0 {
		v.Linef("\n### Changes\n\n| Kind | Paths | Places | What |\n|---|--:|---|---|")
	}
	for _, c := range v.Changes {
		v.markdownEntry(entryOf(c, patternsPerEntry))
	}
	for _, list := range v.AccessLists(findingsPerList) {
		v.markdownAccess(list)
	}
}

func (v *view) markdownShares(title, column string, shares []share) {
	if shares != nil {
		v.Linef("\n### %s\n\n| Added | Removed | %s |\n|--:|--:|---|", title, column)
	}
	for _, s := range shares {
		v.markdownRow(s.Plus(), s.Minus(), strings.TrimSpace(code(s.Where)+" "+s.What))
	}
}

func (v *view) markdownEntry(e entry) {
	places := codes(e.Lines...)
	if e.More != "" {
		places = append(places, e.More)
	}
	what := []string{strings.TrimSpace(e.Extent() + " " + code(e.Holds))}
	if e.Source != nil {
		what = append(what, e.Relation()+" "+strings.Join(codes(e.Source...), "<br>"))
	}
	if v.All {
		what = append(what, codes(slices.Collect(v.entryPaths(e.Change))...)...)
	}
	v.markdownRow(string(e.Kind), e.Size, strings.Join(places, "<br>"), strings.Join(what, "<br>"))
}

func (v *view) markdownAccess(list accessList) {
	v.Linef("\n### %s\n", list.Title)
	for _, f := range list.Findings {
		if list.Verdict == "" || f.Path == f.Example {
			v.Linef("- %s", code(f.Path))
		} else {
			v.Linef("- %s, %s: %s", code(f.Path), list.Verdict, code(f.Example))
		}
	}
	if list.More > 0 {
		v.Linef("- %s", phrase.More(list.More, ", none shorter"))
	}
}

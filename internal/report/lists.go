package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/query"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

const minute = "2006-01-02 15:04Z"

func retiredMark(retired bool) string {
	if retired {
		return "(retired)"
	}
	return ""
}

// List writes a row for each set.
func (p *Printer) List(sets []contract.Listed) {
	var rows [][]string
	for _, s := range phrase.SortedBy(sets, func(s contract.Listed) string { return s.Set }) {
		kind, tags := "", slices.Clone(s.Tags)
		if s.Composed {
			kind = "composed"
		}
		for _, t := range s.OtherTags {
			tags = append(tags, t.Tag+" at "+versionName(t.Version))
		}
		rows = append(rows, []string{
			s.Set, versionName(s.Version), s.ShortID(), s.Day(),
			phrase.Count(s.Paths, "path"), phrase.Count(s.BlobBytes, "blob byte"),
			kind, strings.Join(tags, ", "), retiredMark(s.Retired),
		})
	}
	p.table("", "llllrrlll", rows)
}

// Log writes a line for each version, and under it the paths that it changed, if known.
func (p *Printer) Log(entries []query.LogEntry, all bool) {
	var rows [][]string
	for _, e := range entries {
		size := phrase.Count(e.Paths, "path")
		if e.Added != nil {
			size = phrase.Delta(e.Added.Len(), e.Removed.Len())
		}
		title := phrase.Title(e.Message)
		if len(e.Tags) > 0 {
			title = "(" + strings.Join(e.Tags, ", ") + ") " + title
		}
		rows = append(rows, []string{versionName(e.Number), e.ID.String()[:12], e.Date.Format(minute), size, e.Author, title})
	}
	for i, line := range align("lllrll", rows) {
		p.Linef("%s", line)
		if e := entries[i]; e.Added != nil {
			p.somePaths("+", e.Added, all)
			p.somePaths("-", e.Removed, all)
		}
	}
}

func (p *Printer) somePaths(sign string, paths *pathset.Set, all bool) {
	const most = 5
	shown := 0
	for path := range paths.All() {
		if shown == most && paths.Len() > most+1 && !all {
			p.Linef("    %s", phrase.More(paths.Len()-most, allListsThem))
			return
		}
		p.Linef("    %s%s", sign, path)
		shown++
	}
}

// Tags writes each tag's moves, newest first.
func (p *Printer) Tags(tags []contract.Tag) {
	var rows [][]string
	for _, tag := range tags {
		name, state := tag.Tag, "is"
		for _, m := range tag.Moves {
			when := m.Recorded.Format(time.RFC3339)
			rows = append(rows, []string{name, state, versionName(m.Version), when, m.Author, phrase.Title(m.Message)})
			name, state = "", "was"
		}
	}
	p.table("", "llllll", rows)
}

// holderName returns "gold@v3", or for a tag "gold@prod (v3)".
func holderName(set, tag string, version int) string {
	if tag == "" {
		return set + "@" + versionName(version)
	}
	return fmt.Sprintf("%s@%s (%s)", set, tag, versionName(version))
}

// Grantors writes the sets and tags that grant a request.
func (p *Printer) Grantors(grantors []contract.Grantor) {
	var rows [][]string
	for _, g := range phrase.SortedBy(grantors, func(g contract.Grantor) string { return g.Set }) {
		by := "by " + g.Path
		if len(g.Through) > 0 {
			by += ", through " + phrase.Some(phrase.Sorted(g.Through), 2)
		}
		rows = append(rows, []string{
			holderName(g.Set, g.Tag, g.Latest), "since " + versionName(g.Version), g.Day(), g.Author,
			by, retiredMark(g.Retired),
		})
	}
	p.table("", "llllll", rows)
}

// Overlaps writes the versions that grant something within a pattern.
func (p *Printer) Overlaps(overlaps []contract.Overlap) {
	var rows [][]string
	for _, o := range overlaps {
		example := "allows " + o.Example
		if o.Example != o.Path {
			example += " (by " + o.Path + ")"
		}
		name, inside := holderName(o.Set, o.Tag, o.Version), phrase.Count(o.Inside, "path")+" inside"
		rows = append(rows, []string{name, inside, example, retiredMark(o.Retired)})
	}
	p.table("", "lrll", rows)
}

// Matches writes the versions that a certificate was made from.
func (p *Printer) Matches(matches []contract.Match) {
	var rows [][]string
	for _, m := range matches {
		verdict := "exact match"
		if !m.Exact {
			verdict = "closest: the file has " + phrase.Count(m.Extra, "path") + " more and lacks " + phrase.Number(m.Missing)
		}
		rows = append(rows, []string{m.Name(), m.ShortID(), m.Day(), verdict})
	}
	p.table("", "llll", rows)
}

// Parts writes the files of a split.
func (p *Printer) Parts(parts []contract.Part) {
	var rows [][]string
	for _, part := range parts {
		paths, size := phrase.Count(part.Paths, "path"), phrase.Count(part.BlobBytes, "byte")
		rows = append(rows, []string{part.File, part.Payload, paths, size})
	}
	p.table("", "llrr", rows)
}

// Exported sums up an export of some sets into a directory.
func Exported(dir string, sets int, index []contract.Exported, removed int) string {
	text := phrase.Printable(dir) + ": " + phrase.Count(sets, "set")
	if len(index) > sets {
		text += " in " + phrase.Count(len(index), "part")
	}
	if index[0].Payload != "" {
		text += ", their payloads"
	}
	text += " and index.json"
	if removed > 0 {
		text += "; removed " + phrase.Count(removed, "file") + " of an earlier export"
	}
	return text
}

// Verified writes what verify has found.
func (p *Printer) Verified(v contract.Verified) {
	for _, problem := range v.Problems {
		p.Linef("problem: %s", phrase.Printable(problem))
	}
	for _, e := range v.Expected {
		p.Linef("%s is %s", e.ShortID(), e.Name())
	}
	verdict := "ok"
	if !v.OK {
		verdict = "FAILED, with " + phrase.Count(len(v.Problems), "problem")
	}
	p.Linef("%s: checked %s, %s, %s",
		verdict, phrase.Count(v.Sets, "set"), phrase.Count(v.Versions, "version"), phrase.Count(v.Nodes, "node"))
}

// Operations writes a line for each.
func (p *Printer) Operations(operations []contract.Operation) {
	var rows [][]string
	for _, o := range operations {
		rows = append(rows, []string{fmt.Sprint("op:", o.Op), o.Recorded.Format(minute), o.Author, summarise(o)})
	}
	p.table("", "llll", rows)
}

func summarise(o contract.Operation) string {
	command := strings.TrimSpace(o.Command + " " + o.Source)
	if o.Undoes > 0 {
		command = fmt.Sprintf("%s op:%d", o.Command, o.Undoes)
	}
	text := command + " (" + touched(o.Effects) + ")"
	if o.Message != "" && o.Message != fmt.Sprint("Undo op:", o.Undoes) {
		text += "  " + phrase.Title(o.Message)
	}
	return text
}

// touched names a few of the sets and tags that an operation changed, and counts the sets that were only
// rebuilt.
func touched(effects []store.Effect) string {
	var edited []string
	rebuilt := 0
	for _, e := range effects {
		switch {
		case e.IsRebuild():
			rebuilt++
		case e.IsRetired && !e.WasRetired:
			edited = append(edited, e.Name()+" retired")
		default:
			edited = append(edited, e.Name())
		}
	}
	text := phrase.Some(phrase.Sorted(edited), 2)
	if rebuilt > 0 {
		text += "; " + phrase.Number(rebuilt) + " rebuilt"
	}
	return strings.TrimPrefix(text, "; ")
}

package report

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/input/logs"
	"example.com/registry/internal/load"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/query"
)

// Verdicts writes whether each listed request is allowed, and under a denial why. NamesFiles is
// for a check of several files.
func (p *Printer) Verdicts(verdicts []contract.Verdict, namesFiles bool) {
	width := 0
	for _, v := range verdicts {
		width = max(width, len(v.Set))
	}
	for _, v := range verdicts {
		p.verdictLine(v, pad(v.Set, width), v.Request, grantText(v, namesFiles))
		p.reasons(v)
	}
}

// verdictLine writes a verdict, the parts that are not empty, and the warnings.
func (p *Printer) verdictLine(v contract.Verdict, parts ...string) {
	verdict := "denied "
	if v.Allowed {
		verdict = "allowed"
	}
	parts = slices.Concat([]string{verdict}, parts, []string{warningsText(v.Warnings)})
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	p.Linef("%s", phrase.Printable(strings.Join(parts, "  ")))
}

// LogSummary writes the totals of a check of logs, and then its rows. All is for --all.
func (p *Printer) LogSummary(s query.LogSummary, namesFiles, all bool) {
	p.logTotals(s)
	for row, err := range s.Rows {
		if err != nil || p.Err != nil {
			p.Err = cmp.Or(p.Err, err)
			return
		}
		place, grant := row.Repository, grantText(row.Verdict, namesFiles)
		if row.Hits.Hits == 1 || row.Served != "" || row.Reason == access.BadRequest {
			place = row.Request
		}
		if row.AllowedBy != nil {
			grant = "in " + phrase.Some(phrase.Sorted(row.AllowedBy), limit(3, all))
		}
		hits := hitsText(*row.Hits)
		if s.IsTree {
			hits = ""
		}
		isNamedTooDeep := s.IsTree && row.Denial != nil && row.StripPrefix != ""
		if isNamedTooDeep {
			row.Denial = &contract.Denial{Nearest: row.StripPrefix + row.Request + "; name a directory further up"}
		}
		p.verdictLine(row.Verdict, place, hits, grant)
		p.holders(reasonIndent, row.Holders, all)
		p.reasons(row.Verdict)
	}
	var rest []string
	if s.Denied.NotShown > 0 {
		rest = append(rest, repositories(s.Denied.NotShown)+" denied")
	}
	if s.Allowed.NotShown > 0 {
		rest = append(rest, repositories(s.Allowed.NotShown)+" allowed")
	}
	if rest != nil {
		p.Linef("not shown: %s%s", strings.Join(rest, ", "), allListsThem)
	}
}

func (p *Printer) logTotals(s query.LogSummary) {
	if s.IsTree {
		p.Linef("%s allowed, %s denied", repositories(s.Allowed.Repositories), phrase.Number(s.Denied.Repositories))
		if s.Sets > 1 {
			p.Linef("a repository counts as allowed if any of the %s allows it", phrase.Count(s.Sets, "set"))
		}
		return
	}
	p.Linef("%s allowed, %s denied; %s", phrase.Count(s.Allowed.Hits, "hit"), phrase.Number(s.Denied.Hits), Lines(s.Lines))
	if s.Sets > 0 {
		p.Linef("a request counts as allowed if any of the %s allows it; %s of them %s some request",
			phrase.Count(s.Sets, "set"), phrase.Number(s.SetsDenying), denyVerb(s.SetsDenying))
	}
}

func denyVerb(sets int) string {
	if sets == 1 {
		return "denies"
	}
	return "deny"
}

func grantText(v contract.Verdict, namesFile bool) string {
	text := "by " + v.Path
	switch {
	case !v.Allowed && v.Reason == "":
		return ""
	case !v.Allowed:
		text = "reason: " + string(v.Reason)
	case v.Listing:
		text = "by the listing rule, in " + v.Path
	}
	if namesFile {
		text += ", with " + v.File
	}
	return text
}

func warningsText(warnings []contract.Warning) string {
	if len(warnings) == 0 {
		return ""
	}
	return "warning: " + joinWarnings(warnings, ", ")
}

const reasonIndent = "         "

// reasons writes what more there is to say about a verdict.
func (p *Printer) reasons(v contract.Verdict) {
	reason := func(applies bool, text string) {
		if applies {
			p.Linef("%s%s", reasonIndent, phrase.Printable(text))
		}
	}
	reason(v.Served != "", "a server reads it as "+v.Served)
	if v.Allowed && v.Hits != nil {
		for _, s := range v.Statuses {
			isRefusal := !logs.Request{Status: s.Status}.IsServed()
			reason(isRefusal, fmt.Sprintf("but the server answered %d, for %s", s.Status, phrase.Count(s.Hits, "hit")))
		}
		reason(v.Said != "", "but the client said: "+v.Said)
	}
	reason(v.Reason == access.Unnamed, "the certificate names no set; reissue it, or give --allow-unnamed")
	reason(v.Reason == access.Outdated, "its issuer has no CRL, or the CRL or the snapshot is older than --max-age")
	reason(v.IsOutside, "it lies below no --request-prefix")
	if helps := v.NewCertificateHelps; helps != nil {
		reason(*helps && !v.IsUnselected, "a new certificate would help, since the registry grants it")
		reason(*helps && v.IsUnselected,
			"a new certificate for another set would help; 'registry find' lists those that grant it")
		reason(!*helps, "a new certificate would not help")
	}
	reason(v.IsUnselected,
		fmt.Sprintf("the certificate names the set %q, which is retired or is not in --in", v.SignedName))
	d := v.Denial
	if d == nil {
		return
	}
	if d.RemovedBy != nil && d.RemovedFrom != "" {
		reason(true, d.RemovedFrom+": "+removalText(*d.RemovedBy))
	} else if d.RemovedBy != nil {
		reason(true, removalText(*d.RemovedBy))
	}
	reason(d.GrantedBy != nil, "but it is granted by "+holdersText(d.GrantedBy))
	reason(d.ExcludedBy != "", "the recipe excludes "+d.ExcludedBy)
	reason(d.RequestPrefix != "", "it is allowed under --request-prefix "+phrase.ShellWord(d.RequestPrefix))
	reason(d.StripPrefix != "", "it is allowed if the paths lose "+d.StripPrefix+", as by --strip-prefix")
	reason(d.Nearest != "", "nearest: "+d.Nearest)
	reason(d.IsEncoded,
		"that path is stored with escapes, but this server decodes requests; store it without --url-encode")
	reason(v.LacksPath() && reflect.ValueOf(*d).IsZero(), "no path starts as it does")
}

// holdersText names the first few of some tags and latest versions.
func holdersText(holders []string) string {
	names := phrase.Sorted(holders)
	for i, name := range names {
		if !strings.Contains(name, "@") {
			names[i] = "the latest version of " + name
		}
	}
	return phrase.Some(names, 3)
}

// removalText says which write ended some access.
func removalText(r contract.Removal) string {
	text := fmt.Sprintf("allowed until v%d, removed by %s@v%d", r.Until, r.Set, r.Version)
	if r.Message != "" {
		text += " (" + phrase.Title(r.Message) + ")"
	}
	if r.Op > 0 {
		text += fmt.Sprint(" in op:", r.Op)
	}
	text += ", by " + r.Author
	if r.ArrivalOp > r.Op {
		text += fmt.Sprint("; the removal reached this set in op:", r.ArrivalOp)
	}
	return text
}

// Removals gives a note for each write that ended some sets' access.
func Removals(removals map[plan.RemovalQuestion]*contract.Removal) (notes []string) {
	type write struct {
		version   load.Key
		arrivalOp int
	}
	byWrite := map[write][]plan.RemovalQuestion{}
	for q, r := range removals {
		w := write{load.Key{Set: r.Set, Number: r.Version}, r.ArrivalOp}
		byWrite[w] = append(byWrite[w], q)
	}
	for _, questions := range byWrite {
		slices.SortFunc(questions, func(a, b plan.RemovalQuestion) int { return strings.Compare(a.Set, b.Set) })
		text := questions[0].Set + ": " + removalText(*removals[questions[0]])
		var others []string
		for _, q := range questions[1:] {
			others = append(others, q.Set)
		}
		if others != nil {
			text += "; that also ended it in " + phrase.Some(phrase.Sorted(others), 3)
		}
		notes = append(notes, text)
	}
	slices.Sort(notes)
	return notes
}

func hitsText(h contract.Hits) string {
	if h.Last == nil {
		return h.Summary()
	}
	return h.Summary() + ", last " + h.Last.Format(minute)
}

// Lines says what became of the lines of some logs.
func Lines(l contract.Lines) string {
	text := phrase.Count(l.Requests, "request") + " read"
	if l.PassedOver > 0 {
		text += ", " + phrase.Count(l.PassedOver, "line") + " passed over"
	}
	if l.Outside > 0 {
		text += ", " + phrase.Number(l.Outside) + " outside the prefix"
	}
	if l.Unreadable > 0 {
		text += ", " + phrase.Count(l.Unreadable, "line") + " unreadable (cut, binary, overlong or of an unknown format)"
	}
	return text
}

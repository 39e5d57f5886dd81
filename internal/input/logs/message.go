package logs

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"example.com/registry/internal/input/source"
)

// maxBegun is how many downloads are held back, in case a later message says that they failed.
const maxBegun = 256

// messageForms are the ways to say that a download has failed or begun. Where two forms match
// one URL, the earlier form holds.
var messageForms = sync.OnceValue(func() (forms []*regexp.Regexp) {
	const url, status = `(?P<url>[a-z]+://[^\s\x1b\\'"<>]+)`, `(?P<status>[1-5]\d\d)`
	for _, form := range []string{
		`Status code: ` + status + ` for ` + url,
		`(?P<said>Curl error \(\d+\)(?:: [A-Za-z' ,()-]{1,80}?)?) for ` + url,
		`(?P<said>Curl error \(\d+\)): .*? for ` + url,
		url + `: (?P<said>\[Errno -?\d+\])(?:.*?(?:HTTPS? Error|error:) ` + status + `)?`,
		status + `, message=[^,]*, url=(?:URL\()?\\?['"]` + url,
		status + ` (?:Client|Server) Error: [\w ]* for url: ` + url,
		`(?i:HTTP error) ` + status + ` while getting ` + url,
		`(?P<said>Permission) to access '` + url + `' denied`,
		`File '\.?(?P<file>/[^\s'?#]+)' (?P<said>not found on medium) '` + url,
		`Path (?P<url>/\S+) is \*?not\*? allowed`,
		`(?i:(?:fail(?:ed|ure)|unable|cannot|could not|error)[a-z ]{0,20} (?:fetch|download|retriev|access)|` +
			`download \(curl\) error)[A-Za-z :]{0,30}['"]?` + url + `(?: ` + status + ` )?`,
		`(?i:\b(?:fail(?:ed|ure)|denied|forbidden)(?: for| from)?:?|\berror:) ['"]?` + url + `(?: ` + status + `\b)?`,
		`(?P<begun>Downloading:?|Retrieving:|^--\d{4}-\d\d-\d\d [\d:]{8}--) +` + url,
	} {
		forms = append(forms, regexp.MustCompile(form))
	}
	return forms
})

// A mention is a URL that a message is about.
type mention struct {
	Request
	start, end int
	target     string
}

// messages takes every request that a line of a client's output is about.
func (p *parser) messages(line string) kind {
	if !strings.Contains(line, "://") && !strings.Contains(line, "Path /") {
		return otherText
	}
	line = strings.Join(strings.Fields(line), " ") // a pasted message may have any spaces
	result := otherText
	for _, m := range mentions(line) {
		r, k := m.withTarget(m.target)
		// dnf5 starts a line with arrows and fits it to the terminal. A whole line goes on after its URL.
		isLast := strings.Contains(line[:m.start], ">>> ") && strings.TrimSpace(line[m.end:]) == ""
		switch {
		case k != request:
			result = damaged
		case isLast && !source.NamesFile(r.Path), hasEllipsis(m.target):
			result = cutShort
		default:
			p.tell(r)
			result = cmp.Or(result, message)
		}
	}
	return result
}

// hasEllipsis reports whether dots stand for a part of a URL. Dots after a file's name only show progress.
func hasEllipsis(url string) bool {
	url = source.WithoutQuery(url)
	if whole := strings.TrimRight(url, ".…"); source.NamesFile(whole) {
		url = whole
	}
	return source.MayBeCut(url)
}

func mentions(line string) []mention {
	found := map[int]mention{}
	for _, form := range messageForms() {
		for _, match := range form.FindAllStringSubmatchIndex(line, -1) {
			group := func(name string) string {
				if i := 2 * form.SubexpIndex(name); i >= 0 && match[i] >= 0 {
					return line[match[i]:match[i+1]]
				}
				return ""
			}
			url := 2 * form.SubexpIndex("url")
			m := mention{start: match[url], end: match[url+1], target: strings.TrimRight(group("url"), ":,")}
			if _, isKnown := found[m.start]; isKnown {
				continue
			}
			if file := group("file"); file != "" {
				m.target = strings.TrimSuffix(source.WithoutQuery(m.target), "/") + file
			}
			m.Status, m.HasFailed = statusOf(group("status")), group("begun") == ""
			if m.HasFailed && m.Status == 0 {
				m.Said = causeOf(group("said"), group("url"))
			}
			found[m.start] = m
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b mention) int { return a.start - b.start })
}

func causeOf(said, target string) string {
	switch {
	case said == "Permission":
		return "Permission denied"
	case strings.HasPrefix(target, "/"):
		return "The path is not allowed in the client's certificate"
	}
	return cmp.Or(said, "The download failed")
}

// tell keeps a request. A failure takes the place of the download that it ends.
func (p *parser) tell(r Request) {
	r.Path, p.isAsking = strings.Clone(r.Path), false
	if r.HasFailed {
		for i, begun := range slices.Backward(p.begun) {
			isItsRepository := begun.HasFailed && strings.HasPrefix(r.Path, strings.TrimSuffix(begun.Path, "/")+"/")
			if isItsRepository || begun.Path == r.Path && begun.Status == 0 {
				p.begun = slices.Delete(p.begun, i, i+1)
				break
			}
		}
		p.told = append(p.told, r)
		return
	}
	p.holdBack(r)
}

// holdBack keeps a request about which a later line may say more.
func (p *parser) holdBack(r Request) {
	if len(p.begun) == maxBegun {
		p.told, p.begun = append(p.told, p.begun[0]), p.begun[1:]
	}
	p.begun = append(p.begun, r)
}

// curlLine reads what curl -v prints: a request, headers, and on a later line the status.
func (p *parser) curlLine(line string) (Request, kind) {
	if !strings.HasPrefix(line, "> ") && !strings.HasPrefix(line, "< ") {
		return Request{}, otherText
	}
	text := strings.TrimSpace(line[len("> "):])
	name, rest, _ := strings.Cut(text, " ")
	switch {
	case line[0] == '>' && isRequestLine(text):
		r, k := Request{}.withRequestLine(text)
		p.isAsking = false
		if k != request {
			return r, k
		}
		p.tell(r)
		p.isAsking = true
		return Request{}, message
	case line[0] == '<' && strings.HasPrefix(name, "HTTP/"):
		if p.isAsking {
			code, _, _ := strings.Cut(rest, " ")
			p.begun[len(p.begun)-1].Status = statusOf(code)
		}
		return Request{}, remark
	case p.isAsking && strings.HasSuffix(name, ":"):
		return Request{}, remark
	}
	return Request{}, otherText
}

var (
	aptFailure = pattern(`^Err(?::\d+)? +([a-z]+://\S+) `)
	aptStatus  = pattern(`^([45]\d\d) +\pL`)
)

// aptLine reads apt's report of a failure, which names only the repository and has the status on its next line.
// If apt's summary names the file later, that request takes the place of this one.
func (p *parser) aptLine(line string) (Request, kind) {
	if p.isAsking && p.begun[len(p.begun)-1].HasFailed {
		p.isAsking = false
		if status := aptStatus().FindStringSubmatch(line); status != nil {
			last := &p.begun[len(p.begun)-1]
			last.Status, last.Said = statusOf(status[1]), ""
			return Request{}, remark
		}
	}
	failure := aptFailure().FindStringSubmatch(line)
	if failure == nil {
		return Request{}, otherText
	}
	if hasEllipsis(failure[1]) {
		return Request{}, cutShort
	}
	r, k := Request{HasFailed: true, Said: causeOf("", failure[1])}.withTarget(failure[1])
	if k != request {
		return r, k
	}
	p.holdBack(r)
	p.isAsking = true
	return Request{}, message
}

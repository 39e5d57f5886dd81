package logs

import (
	"cmp"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"example.com/registry/internal/input/source"
)

// A Request is what one line of a log says. Its strings point into the whole line, so clone any string that
// you keep.
type Request struct {
	Path   string // without host and query
	Client string // its address, or ""
	Status int    // or zero
	Time   int64  // in seconds since 1970, or zero

	Holder      string // the subject of the client's certificate, as the log spells it, or ""
	Set         string // that the certificate names, as a guard has told the server, or ""
	HasFragment bool   // whether a target that is no URL had a #, which Path leaves out
	HasFailed   bool   // whether a message says that the request failed
	IsUnsure    bool   // whether it is only a path in a line that is not understood
	Said        string // the cause of a failure without a status, which is safe to print
}

// IsServed reports whether the request may have been served: only a refusal or a failure says otherwise.
func (r Request) IsServed() bool {
	return !r.HasFailed && r.Status != 401 && r.Status != 403 && r.Status != 404 && r.Status != 410
}

// A kind is what a line turns out to be.
type kind int

const (
	otherText kind = iota // of no format that is known
	remark                // a line of a log that is about something else
	noRequest             // a sound entry that asks for no path, such as a tunnel
	damaged
	cutShort // a message whose URL was cut short
	request
	message // its requests, if it has any yet, are in parser.told or parser.begun
)

// maxField is more than servers take of a request.
const maxField = 8 << 10

// A parser reads lines of any kind, in any mixture.
type parser struct {
	stamp   string // the last time that was read, which the next line is likely to share
	seconds int64
	address string // the last client that was read

	columns []string // the simplified names in the last #Fields line

	told     []Request // what messages have given, for the caller to take
	begun    []Request // downloads that a later message may yet report as failed
	isAsking bool      // whether the last of begun awaits a line with its status

	isInPEM bool // whether a PEM block has begun, whose lines may look like paths

	joinedEntries int // how many entries followed another on its line
}

func (p *parser) parse(line string) (r Request, k kind) {
	if line != "" && (line[0] <= ' ' || line[0] == "\ufeff"[0]) {
		line = strings.TrimLeft(line, " \t\ufeff")
	}
	switch {
	case line == "":
		return r, otherText
	case strings.IndexByte(line, 0) >= 0:
		return r, damaged
	case line[0] == '{':
		return p.jsonEntry(line)
	case line[0] != '<': // the header of syslog on the wire has dashes, as an access line does
		if r, k = p.commonEntry(line); k != otherText {
			return r, k
		}
	}
	text, pre := cutPrefix(line)
	r, k = p.textEntry(text)
	if k == otherText && (pre.isJournal && !mentionsMethod(text) || pre.time != 0 && !somePath().MatchString(text)) {
		return r, remark
	}
	if k == request && r.Time == 0 {
		r.Time = pre.time
	}
	return r, k
}

// textEntry tries the kinds of line in an order that keeps a client's text from being read as an entry.
func (p *parser) textEntry(text string) (Request, kind) {
	if strings.HasPrefix(text, "{") {
		return p.jsonEntry(text)
	}
	for _, read := range []func(string) (Request, kind){
		p.columnEntry, squidEntry, labelledEntry, p.commonEntry, p.curlLine, p.aptLine, p.embeddedJSON, quotedEntry,
	} {
		if r, k := read(text); k != otherText {
			return r, k
		}
	}
	first, _, _ := strings.Cut(text, " ")
	if strings.Contains(text, protocol) && strings.Contains(text, `"`) ||
		isAddress(first) && !strings.Contains(text, "://") {
		return Request{}, damaged // it is the end or the start of an entry
	}
	if k := p.messages(text); k != otherText {
		return Request{}, k
	}
	if !utf8.ValidString(text) || strings.Contains(text, protocol) || strings.Contains(text, "GET /") {
		return Request{}, damaged
	}
	return Request{}, otherText
}

// listedRequest takes a line that is just a path or a URL, as a list has it. Such a line makes no file a log.
func (p *parser) listedRequest(line string) kind {
	text := source.Unquote(source.Trim(line))
	if strings.HasPrefix(text, "-----") {
		p.isInPEM = strings.HasPrefix(text, "-----BEGIN")
	}
	form := source.FormOf(text)
	if p.isInPEM || !form.IsPath() || !source.HoldsPath(text) || strings.ContainsAny(text, " \t") {
		return otherText
	}
	if hasEllipsis(text) {
		return cutShort
	}
	if form == source.Relative && !source.StartsWithHost(text) {
		text = "/" + text
	}
	r, k := Request{}.withTarget(text)
	if k != request {
		return k
	}
	p.tell(r)
	return message
}

// mentionsMethod reports whether a text may be about a request, though it could not be read.
func mentionsMethod(text string) bool {
	return strings.Contains(text, "GET") || strings.Contains(text, "HEAD")
}

// withRequestLine takes the path from "GET /path HTTP/1.1".
func (r Request) withRequestLine(line string) (Request, kind) {
	_, target, _ := strings.Cut(line, " ")
	if at := strings.LastIndexByte(target, ' '); at >= 0 && strings.HasPrefix(target[at:], protocol) {
		target = target[:at]
	}
	return r.withTarget(strings.Trim(target, " ")) // nginx serves a request with extra spaces
}

// withTarget takes the path from a path or a URL, which may lack its scheme.
func (r Request) withTarget(target string) (Request, kind) {
	if !strings.HasPrefix(target, "/") {
		if source.StartsWithHost(target) {
			target = "https://" + target
		}
		path, isURL, err := source.CutURL(target)
		switch {
		case err != nil, !isURL && r.Status < 400 && holdsSlash(target): // a server refuses what is no path
			return Request{}, damaged
		case !isURL:
			return Request{}, noRequest
		}
		target = cmp.Or(path, "/")
	}
	r.Path, _, _ = strings.Cut(source.WithoutQuery(target), "#")
	r.HasFragment = strings.IndexByte(target, '#') >= 0
	if len(r.Path) > maxField || strings.IndexByte(r.Path, '@') >= 0 && misplacedPassword().MatchString(r.Path) {
		return Request{}, damaged
	}
	return r, request
}

func holdsSlash(target string) bool {
	return strings.Contains(target, "/") || strings.Contains(strings.ToUpper(target), "%2F")
}

// misplacedPassword matches a URL with credentials that a client has sent as a path.
var misplacedPassword = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(/[a-z]+:)?/+[^/]*:[^/]*@`)
})

package logs

import (
	"cmp"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"example.com/registry/internal/app/input/source"
)

// A Request is what one line says. Its strings keep much of the log alive, so clone them to keep them.
type Request struct {
	Path   string // without host and query
	Client string // its address, or ""
	Status int    // or zero
	Time   int64  // in seconds since 1970, or zero

	Holder    string // the subject of the client's certificate, as the log spells it, or ""
	HasFailed bool   // whether a message says that the request failed
	Said      string // the cause of a failure without a status, which is safe to print
}

// IsServed reports whether the request may have been served: only a refusal or a failure says otherwise.
func (r Request) IsServed() bool {
	return !r.HasFailed && r.Status != 401 && r.Status != 403 && r.Status != 404 && r.Status != 410
}

// A kind is what a line turns out to be.
type kind int

const (
	otherText kind = iota // of no format that is known
	noRequest             // a sound entry that asks for no path, such as a tunnel
	damaged
	request
)

// maxField is more than servers take of a request.
const maxField = 8 << 10

const serverTime = "02/Jan/2006:15:04:05 -0700"

// A parser reads lines of any format, in any mixture.
type parser struct {
	stamp   string // the last time that was read, which the next line is likely to share
	seconds int64

	clientErrors  int // how many requests came from a package manager
	joinedEntries int // how many entries followed another on its line
}

func (p *parser) parse(line string) (r Request, k kind) {
	line = strings.TrimLeft(line, " \t\ufeff")
	switch {
	case line == "":
		return r, otherText
	case strings.IndexByte(line, 0) >= 0:
		return r, damaged
	case line[0] == '{':
		r, k = p.jsonEntry(line)
	default:
		r, k = p.textEntry(line)
	}
	if len(r.Path) > maxField || len(r.Client) > maxField {
		return Request{}, damaged
	}
	return r, k
}

func (p *parser) textEntry(line string) (Request, kind) {
	if r, k := p.serverEntry(line); k != otherText {
		return r, k
	}
	if r, k := squidEntry(line); k != otherText {
		return r, k
	}
	if r, k := clientError(line); k != otherText {
		p.clientErrors++
		return r, k
	}
	if !utf8.ValidString(line) || strings.Contains(line, protocol) || strings.Contains(line, "GET /") {
		return Request{}, damaged // it is binary, the end of an entry, or an entry of some other format
	}
	return Request{}, otherText
}

// serverEntry reads the common and the combined format:
//
//	[HOST] CLIENT IDENT USER [TIME] "METHOD TARGET PROTOCOL" STATUS ...
//
// Servers escape quotes in what a client sends, so the first after the time opens the request.
func (p *parser) serverEntry(line string) (r Request, _ kind) {
	quote := strings.Index(line, `] "`)
	bracket := quote - len(serverTime) - 1
	if bracket < 0 || line[bracket] != '[' {
		return r, kindOfStart(line)
	}
	if stamp := line[bracket+1 : quote]; stamp != p.stamp {
		t, err := time.Parse(serverTime, stamp)
		if err != nil {
			return r, otherText
		}
		p.stamp, p.seconds = strings.Clone(stamp), t.Unix()
	}
	requestLine, rest, isWhole := cutQuoted(line[quote+len(`] "`):])
	status, hasStatus := leadingStatus(rest)
	if !isWhole || !hasStatus {
		return r, damaged
	}
	if strings.IndexByte(rest, ']') >= 0 {
		p.joinedEntries += strings.Count(rest, `] "GET `) + strings.Count(rest, `] "HEAD `)
	}
	if strings.IndexByte(requestLine, '\\') >= 0 {
		requestLine = unescape(requestLine)
	}
	return Request{Client: clientOf(line[:bracket]), Status: status, Time: p.seconds}.withRequestLine(requestLine)
}

// kindOfStart tells the start of a server's entry, which has been cut, from other text.
func kindOfStart(line string) kind {
	first, _, _ := strings.Cut(line, " ")
	if isAddress(first) && !strings.Contains(line, "://") {
		return damaged
	}
	return otherText
}

// cutQuoted cuts a text at the first quote that is not escaped.
func cutQuoted(text string) (quoted, rest string, found bool) {
	for from := 0; ; {
		at := strings.IndexByte(text[from:], '"')
		if at < 0 {
			return "", "", false
		}
		at += from
		if escapes := at - len(strings.TrimRight(text[:at], `\`)); escapes%2 == 0 {
			return text[:at], text[at+1:], true
		}
		from = at + 1
	}
}

// leadingStatus reads " 200 ". Without the last space, the line may have been cut.
func leadingStatus(text string) (int, bool) {
	if len(text) < len(" 200 ") || text[0] != ' ' || text[4] != ' ' {
		return 0, strings.HasPrefix(text, " - ")
	}
	status, err := strconv.Atoi(text[1:4])
	return status, err == nil
}

// unescape undoes what servers do to bytes that they will not log as they are.
func unescape(text string) string {
	var plain []byte
	for text != "" {
		r, _, rest, err := strconv.UnquoteChar(text, '"')
		if text[0] != '\\' || err != nil {
			r, rest = rune(text[0]), text[1:]
		}
		plain, text = append(plain, byte(r)), rest
	}
	return string(plain)
}

// clientOf finds the client before the time. A host may come before it, and a user's name may have spaces.
func clientOf(start string) string {
	if strings.Count(start, " ") == 3 {
		return start[:strings.IndexByte(start, ' ')]
	}
	fields := strings.Fields(start)
	fields = fields[:max(0, len(fields)-2)]
	for _, field := range slices.Backward(fields) {
		if isAddress(field) {
			return field
		}
	}
	return strings.Join(fields, " ")
}

func isAddress(text string) bool {
	_, err := netip.ParseAddr(text)
	return err == nil
}

// withRequestLine takes the path from "GET /path HTTP/1.1".
func (r Request) withRequestLine(line string) (Request, kind) {
	_, target, _ := strings.Cut(line, " ")
	if at := strings.LastIndexByte(target, ' '); at >= 0 && strings.HasPrefix(target[at:], protocol) {
		target = target[:at]
	}
	return r.withTarget(target)
}

// withTarget takes the path from a path or a URL.
func (r Request) withTarget(target string) (Request, kind) {
	if !strings.HasPrefix(target, "/") {
		path, isURL, err := source.CutURL(target)
		switch {
		case err != nil:
			return Request{}, damaged
		case !isURL:
			return Request{}, noRequest
		}
		target = cmp.Or(path, "/")
	}
	r.Path, _, _ = strings.Cut(source.WithoutQuery(target), "#")
	if strings.IndexByte(r.Path, '@') >= 0 && misplacedPassword().MatchString(r.Path) {
		return Request{}, damaged
	}
	return r, request
}

// misplacedPassword matches a URL with credentials that a client has sent as a path.
var misplacedPassword = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(/[a-z]+:)?/+[^/]*:[^/]*@`)
})

// squidEntry reads squid's own format:
//
//	TIME ELAPSED CLIENT RESULT/STATUS BYTES METHOD URL USER ...
func squidEntry(line string) (r Request, _ kind) {
	const stamp = len("1770112800.120")
	if len(line) <= stamp || line[10] != '.' || line[stamp] != ' ' {
		return r, otherText
	}
	seconds, err := strconv.ParseInt(line[:10], 10, 64)
	if err != nil {
		return r, otherText
	}
	fields := strings.Fields(line)
	if len(fields) < 8 { // with nothing after it, the URL may have been cut
		return r, damaged
	}
	_, code, _ := strings.Cut(fields[3], "/")
	status, err := strconv.Atoi(code)
	if err != nil {
		return r, damaged
	}
	return Request{Client: fields[2], Status: status, Time: seconds}.withTarget(fields[6])
}

// errorForms are those of librepo, which dnf prints too, and of yum.
var errorForms = sync.OnceValue(func() []*regexp.Regexp {
	const url = `(?P<url>[a-z]+://[^\s\x1b]+)`
	return []*regexp.Regexp{
		regexp.MustCompile(`Status code: (?P<status>\d{3}) for ` + url),
		regexp.MustCompile(`Curl error \(\d+\): .*? for ` + url),
		regexp.MustCompile(url + `: \[Errno -?\d+\](?:.*?(?:HTTPS? Error|error:) (?P<status>\d{3}))?`),
	}
})

// clientError reads the error that a package manager prints for a download.
func clientError(line string) (Request, kind) {
	if !strings.Contains(line, "://") {
		return Request{}, otherText
	}
	line = strings.ReplaceAll(line, "\u00a0", " ") // as pasted from a web page
	for _, form := range errorForms() {
		match := form.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		r := Request{HasFailed: true}
		if i := form.SubexpIndex("status"); i >= 0 && match[i] != "" {
			r.Status, _ = strconv.Atoi(match[i]) // which has three digits
		}
		return r.withTarget(match[form.SubexpIndex("url")])
	}
	return Request{}, otherText
}

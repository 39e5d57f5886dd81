package logs

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/input/source"
)

const serverTime = "02/Jan/2006:15:04:05 -0700"

// commonEntry is the fast path. It reads an access line whose request follows its time:
//
//	[PREFIX] [HOST] CLIENT [IDENT USER] [TIME] "METHOD TARGET PROTOCOL" STATUS ...
//
// Servers escape quotes in what a client sends, so the first after the time opens the request.
func (p *parser) commonEntry(line string) (r Request, _ kind) {
	quote := strings.Index(line, `] "`)
	bracket := quote - len(serverTime) - 1
	if bracket < 0 || line[bracket] != '[' {
		return r, otherText
	}
	start := line[:bracket]
	if strings.IndexByte(start, '"') >= 0 && followsRequest(start) {
		return r, otherText
	}
	if stamp := line[bracket+1 : quote]; stamp != p.stamp {
		t, err := time.Parse(serverTime, stamp)
		if err != nil {
			return r, otherText
		}
		p.stamp, p.seconds = stamp, t.Unix()
	}
	requestLine, rest, isWhole := cutQuoted(line[quote+len(`] "`):])
	status, hasStatus := leadingStatus(rest)
	if !isWhole {
		return r, damaged
	}
	if !hasStatus && !isRequestLine(requestLine) {
		return r, otherText
	}
	if strings.IndexByte(rest, ']') >= 0 {
		p.joinedEntries += strings.Count(rest, `] "GET `) + strings.Count(rest, `] "HEAD `)
	}
	status = believed(status, line, rest)
	before, user := cutUser(start)
	r = Request{Client: p.lastClient(before), Status: status, Time: p.seconds, Holder: quotedSubject(rest)}
	r.Set = setAtEnd(rest)
	if r.Holder == "" && len(user) > len("-") {
		r.Holder = subjectIn(strings.Trim(user, `"`))
	}
	return r.withRequestLine(unescape(requestLine))
}

// followsRequest reports whether a text leaves a quote open, or has a request or JSON in it.
func followsRequest(start string) bool {
	start = strings.ReplaceAll(strings.ReplaceAll(start, `\\`, ""), `\"`, "")
	return strings.Count(start, `"`)%2 == 1 || strings.Contains(start, protocol) || strings.Contains(start, `{"`)
}

func isMethod(word string) bool {
	return len(word) >= len("GET") && strings.Trim(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
}

func isRequestLine(text string) bool {
	method, rest, _ := strings.Cut(text, " ")
	return isMethod(method) && strings.HasPrefix(rest[max(0, strings.LastIndexByte(rest, ' ')):], protocol)
}

// quotedEntry reads any other access line. Its request is the first quoted field of that shape.
// The search ends at a status, since the fields after that are the client's own text.
func quotedEntry(line string) (r Request, _ kind) {
	for rest := line; ; {
		at := strings.IndexByte(rest, '"')
		if at < 0 {
			return r, otherText
		}
		if strings.HasSuffix(rest[:at], `\`) {
			rest = rest[at+1:]
			continue
		}
		start, _, _ := strings.Cut(line[:len(line)-len(rest)+at], " {") // HAProxy has headers in braces
		field, after, isWhole := cutQuoted(rest[at+1:])
		if len(start) > maxField {
			return r, otherText
		}
		if !isWhole {
			return cutEntry(start, rest[at+1:])
		}
		status, hasStatus := leadingStatus(after)
		hasStatus = hasStatus && status != 0
		earlier, hasEarlier := statusAfterTimers(start)
		method, target, _ := strings.Cut(field, " ")
		switch {
		case isRequestLine(field) || hasStatus && isMethod(method) && source.FormOf(target).IsRooted():
			r = Request{Client: firstClient(start, hasEarlier), Status: earlier, Time: timeIn(start)}
			if !hasEarlier {
				r.Status = surerStatus(start, status)
			}
			r.Status, r.Set = believed(r.Status, line, after), setAtEnd(after)
			if !hasEarlier || slashedTimers().MatchString(start) { // other balancers put the user agent next
				r.Holder = quotedSubject(after)
			}
			if r.Client == "" {
				r.Client = clientAfter(after)
			}
			return r.withRequestLine(unescape(field))
		case (hasStatus || hasEarlier) && (field == "-" || field == "<BADREQ>" || method == "-"):
			return r, noRequest
		case method == "-" && strings.HasPrefix(target, "error:"): // squid's entry for a connection without a request
			return r, noRequest
		case hasStatus || hasEarlier || isMethod(method) && target != "":
			return r, otherText
		}
		rest = after
	}
}

// cutEntry reads a line of HAProxy that was cut within its query, so that its path is whole.
func cutEntry(start, opened string) (Request, kind) {
	status, hasStatus := statusAfterTimers(start)
	method, target, _ := strings.Cut(opened, " ")
	if !hasStatus || !isMethod(method) || !strings.Contains(target, "?") {
		return Request{}, otherText
	}
	status = believed(status, start, "")
	return Request{Client: firstClient(start, true), Status: status, Time: timeIn(start)}.withTarget(target)
}

// firstClient finds the first address before a user's name. A load balancer writes a port after
// the address, even after an IPv6 address without brackets.
func firstClient(start string, isBalancer bool) string {
	start, _, _ = strings.Cut(start, " - ")
	for word := range strings.FieldsSeq(start) {
		if address, hasPort := cutPort(word); isBalancer && hasPort && isAddress(address) {
			return address
		}
		if address := addressIn(word); address != "" {
			return address
		}
	}
	return ""
}

var (
	// forwardedField is the quoted field after a proxy's two sizes and two durations. A referrer follows fewer numbers.
	forwardedField = pattern(`^ \d+ [^"]*(?:"[^"]*" )?\d+ \d+ \d+ (?:\d+|-) "([^"]*)"`)
	// peerFields end a line with a proxy's own address, its peer's, a server's name and a route.
	peerFields = pattern(`" [^"]* \S+:\d+ (\S+:\d+) [^\s"]+ [^\s"]+$`)
)

// clientAfter finds the client of a proxy that starts its line with the request, as Envoy does.
func clientAfter(rest string) string {
	forwarded := forwardedField().FindStringSubmatch(rest)
	if forwarded == nil {
		return ""
	}
	if peer := peerFields().FindStringSubmatch(rest); peer != nil {
		return cmp.Or(addressIn(forwarded[1]), addressIn(peer[1]))
	}
	return addressIn(forwarded[1])
}

var someTime = pattern(isoStamp + `|\d\d/\w{3}/\d{4}[: ]\d\d:\d\d:\d\d(?:\.\d+)?(?: [-+]\d{4})?`)

func timeIn(text string) int64 { return secondsOf(someTime().FindString(text)) }

var errorLevel = pattern(`^(?:` + isoStamp + ` )?\[(\w+)\] \d+#\d+: `)

// labelledEntry reads a line of nginx's error log, which labels its client and its request.
// A client's text is not escaped there, so a label that occurs twice makes the line unreadable.
func labelledEntry(line string) (r Request, _ kind) {
	const clientLabel, requestLabel = ", client: ", `, request: "`
	level := errorLevel().FindStringSubmatch(line)
	if level == nil {
		return r, otherText
	}
	_, opened, found := strings.Cut(line, requestLabel)
	if !found {
		return r, remark
	}
	requestLine, _, isWhole := cutQuoted(opened)
	if !isWhole || strings.Count(line, requestLabel) > 1 || strings.Count(line, clientLabel) != 1 {
		return r, damaged
	}
	_, client, _ := strings.Cut(line, clientLabel)
	r = Request{Client: addressIn(client), Time: timeIn(level[0])}
	if level[1] == "error" || level[1] == "crit" {
		r.HasFailed, r.Said = true, "The server logged an error"
	}
	return r.withRequestLine(requestLine)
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

// unescape undoes what servers do to bytes that they will not log as they are.
func unescape(text string) string {
	if strings.IndexByte(text, '\\') < 0 {
		return text
	}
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
	return Request{Client: addressIn(fields[2]), Status: status, Time: seconds}.withTarget(fields[6])
}

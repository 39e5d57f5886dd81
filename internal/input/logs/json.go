package logs

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/urlpath"
)

// These are the names of fields in the JSON logs of nginx, Apache, Caddy, Traefik, Envoy and cloud services,
// the surest first. Each name includes the names of the objects around the field, and has only lower-case
// letters.
var (
	// These hold the target as the client has sent it.
	sentTargetFields = []string{
		"originalrequesturiwithargs", "originalrequesturi", "originaluri", "originalurl", "originalpath",
		"requesturi", "request", "requestline", "httprequestrequesturl", "clientrequesturi", "requesturl", "requestpath",
		"csuristem", "urloriginal",
	}
	// These may also hold the target as the server has rewritten it.
	otherTargetFields = []string{
		"urlpath", "httpurl", "uri", "path", "url",
		"clientrequestpath", "reqpath", "requrl", "requri", "csuri", "httprequesturi", "httptarget", "httppath", "urlfull",
		"xenvoyoriginalpath", // a header, so that it may add a request but hide none
	}
	targetFields = slices.Concat(sentTargetFields, otherTargetFields)

	methodFields = []string{
		"method", "requestmethod", "httpmethod", "httprequestmethod", "httprequestrequestmethod",
		"reqmethod", "clientrequestmethod", "csmethod",
	}
	statusFields = []string{
		"status", "statuscode", "responsestatus", "responsecode", "httpstatus", "httpresponsestatuscode",
		"httprequeststatus", "downstreamstatus", "edgeresponsestatus", "scstatus",
		"httpstatuscode", "resstatuscode", "responsestatuscode", "elbstatuscode", "response", "code",
	}
	clientFields = []string{
		"remoteaddr", "clientip", "remoteip", "requestclientip", "requestremoteip", "httprequestremoteip", "sourceip",
		"clienthost", "remotehost", "cip", "client", "ip", "cliip", "clientaddr", "clientaddress", "remoteaddress",
		"requestremoteaddr", "reqremoteaddress", "httpclientip", "httpremoteaddr", "sourceaddress", "remote",
		"xforwardedfor", "httpxforwardedfor", "downstreamremoteaddress",
	}
	timeFields = []string{
		"time", "timestamp", "timeiso", "timelocal", "ts", "starttime", "startutc", "msec", "date",
		"reqtimesec", "edgestarttimestamp", "datetime", "realtimetimestamp",
	}
	holderFields = []string{
		"sslclientsdn", "sslclientdn", "sslclientsubject", "clientsubject", "clientdn", "subject", "subjectdn", "dn",
		"tlsclientsubject", "clientcertsubject", "certsubject", "downstreampeersubject", "tlsclientsubjectdn",
		"remoteuser", "user", "username", "userid", "clientusername", "csusername",
	}
	// These hold a line of another format, as Docker, the journal and Logstash keep it.
	lineFields = []string{"log", "message", "textpayload", "line"}
	// In Ansible's output, these fields hold the text that a command printed.
	outputFields = []string{"stderr", "msg", "stdout", "error"}
	// These hold an entry that a shipper has wrapped.
	wrapperFields = []string{"jsonpayload", "properties", "fields"}
)

// embeddedJSON reads an object that follows a prefix of any other shape.
func (p *parser) embeddedJSON(line string) (Request, kind) {
	at := strings.IndexByte(line, '"') - 1
	if at < 1 || line[at] != '{' || !strings.ContainsRune(" \t:", rune(line[at-1])) || !json.Valid([]byte(line[at:])) {
		return Request{}, otherText
	}
	return p.jsonEntry(line[at:])
}

// jsonEntry reads an object. With only a path or a URL it is a record of a list, and no entry.
func (p *parser) jsonEntry(line string) (r Request, _ kind) {
	if strings.Contains(line, `\x`) {
		line = nginxEscapes.Replace(line)
	}
	decoder := json.NewDecoder(strings.NewReader(strings.TrimRight(line, ", \t")))
	decoder.UseNumber()
	var object map[string]any
	if decoder.Decode(&object) != nil || decoder.More() {
		return r, damaged
	}
	f := fields{}
	f.add("", object)
	r, target := f.request(), f.target()
	if target == "" || r.Status == 0 { // a shipper's path is that of the log
		inner, k := p.parse(strings.TrimSpace(f.first(lineFields)))
		if k != otherText && (k != remark || target == "") {
			inner.Time = cmp.Or(inner.Time, r.Time)
			return inner, k
		}
	}
	if target == "" {
		return Request{}, p.jsonRemark(f, line)
	}
	if target == f["reqpath"] && !source.FormOf(target).IsRooted() { // Akamai leaves out the slash
		target = "/" + target
	}
	isEntry := r.Status != 0 || f.first(clientFields) != "" || f.first(methodFields) != "" || f["requesturi"] != ""
	switch {
	case !source.FormOf(target).IsRooted() && strings.Contains(target, " "):
		return r.withRequestLine(target)
	case !isEntry && (r.Time == 0 || f["uri"] == ""):
		return Request{}, otherText
	case !source.FormOf(target).IsRooted() && !source.StartsWithHost(target) && holdsSlash(target):
		return Request{}, damaged
	}
	first, k := r.withTarget(target)
	if k == request && f.firstTarget(sentTargetFields) == "" {
		p.told = append(p.told, f.otherRequests(first)...)
	}
	return first, k
}

// target returns the surest field with a target. A whole request line is surer than any path.
func (f fields) target() string {
	for _, name := range []string{"request", "requestline"} {
		if isRequestLine(f[name]) {
			return f[name]
		}
	}
	return cmp.Or(f.firstTarget(targetFields), f.first(targetFields))
}

// firstTarget is like first, but passes over the dash that stands for no value.
func (f fields) firstTarget(names []string) string {
	for _, name := range names {
		if f[name] != "" && f[name] != "-" {
			return f[name]
		}
	}
	return ""
}

// otherRequests returns a request for each further path among the fields. Nothing says which of those paths the
// client has asked for, so each of them counts.
func (f fields) otherRequests(first Request) (others []Request) {
	known := []string{urlpath.Read(first.Path).Served}
	for _, name := range otherTargetFields {
		target := f[name]
		isLogFile := strings.HasPrefix(target, "/var/log/") || strings.HasSuffix(target, ".log") // a shipper adds it
		if isLogFile || !source.FormOf(target).IsRooted() {
			continue
		}
		r, k := first.withTarget(target)
		if served := urlpath.Read(r.Path).Served; k == request && !slices.Contains(known, served) {
			known, others = append(known, served), append(others, r)
		}
	}
	return others
}

// jsonRemark reads an object without a target: a command's output, or a program's own remark.
func (p *parser) jsonRemark(f fields, line string) kind {
	for _, name := range outputFields {
		result := otherText
		for text := range strings.Lines(f[name]) {
			if k := p.messages(text); k != otherText && (result == otherText || result == message) {
				result = k
			}
		}
		if result != otherText {
			return result
		}
	}
	isLogged := f.first([]string{"level", "severity", "realtimetimestamp"}) != ""
	if isLogged && f.first([]string{"msg", "message"}) != "" && !mentionsMethod(line) && f.request().Status == 0 {
		return remark
	}
	return otherText
}

// request gives all that the fields say but the path. A field of the wrong shape is passed over.
func (f fields) request() Request {
	return Request{
		Client: firstRead(f, clientFields, addressIn),
		Status: f.status(),
		Time:   firstRead(f, timeFields, secondsOf),
		Holder: firstRead(f, holderFields, subjectIn),
		Set:    setIn(f["guardset"]),
	}
}

// status returns the surest status. It returns a refusal only if no field says that the request was served.
func (f fields) status() (refusal int) {
	for _, name := range statusFields {
		if f[name] == "" {
			continue
		}
		status := statusOf(f[name])
		if status != 0 && (Request{Status: status}).IsServed() {
			return status
		}
		refusal = cmp.Or(refusal, status)
	}
	return refusal
}

func firstRead[T comparable](f fields, names []string, read func(string) T) (none T) {
	for _, name := range names {
		if text := f[name]; text != "" {
			if value := read(text); value != none {
				return value
			}
		}
	}
	return none
}

// checkJSONLines refuses entries that are in a JSON array, or spread over lines. Taken for a
// list of paths, such a text could give its referrers as requests.
func (p *parser) checkJSONLines(sample string) error {
	text, isArray := strings.CutPrefix(strings.TrimLeft(sample, "\ufeff \t\r\n"), "[")
	var first json.RawMessage
	isJSON := json.NewDecoder(strings.NewReader(text)).Decode(&first) == nil
	if _, k := p.parse(string(first)); !isJSON || k != request || first[0] != '{' {
		return nil
	}
	switch {
	case isArray:
		return hint.New("this log is a JSON array", "give one entry a line, as jq -c '.[]' prints them")
	case bytes.ContainsAny(first, "\r\n"):
		return hint.New("this log spreads an entry over several lines", "give one entry a line, as jq -c . prints them")
	}
	return nil
}

// fields are the texts and numbers in an object, at any depth.
type fields map[string]string

func (f fields) add(prefix string, object map[string]any) {
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if _, isTraefik := object["RequestPath"]; isTraefik && strings.HasPrefix(key, "request_") {
			continue // it is a header, whose name the client chooses
		}
		name := prefix + source.Simplify(key)
		switch value := object[key].(type) {
		case string:
			f[name] = value
		case json.Number:
			f[name] = strings.TrimSuffix(value.String(), ".0") // as a data frame writes a whole number
		case []any:
			if key == "MESSAGE" {
				f[name] = journalText(value)
			}
		case map[string]any:
			if slices.Contains(wrapperFields, name) {
				name = ""
			}
			f.add(name, value)
		}
	}
}

// journalText reads a message that journalctl has written as a list of bytes, as it does if some are not printable.
func journalText(list []any) string {
	var text []byte
	for _, item := range list {
		number, _ := item.(json.Number)
		b, err := strconv.ParseUint(number.String(), 10, 8)
		if err != nil {
			return ""
		}
		text = append(text, byte(b))
	}
	return string(text)
}

func (f fields) first(names []string) string {
	for _, name := range names {
		if f[name] != "" {
			return f[name]
		}
	}
	return ""
}

var timeLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", serverTime,
	time.DateTime, time.DateTime + "Z07:00", time.DateTime + "Z0700", time.DateTime + " Z0700", time.DateTime + " Z07:00",
	"02/Jan/2006:15:04:05", "02/Jan/2006 15:04:05", "2006/01/02 15:04:05",
}

// secondsOf reads a time, or gives zero.
func secondsOf(text string) int64 {
	if text = strings.Trim(text, "[]"); text == "" {
		return 0
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t.Unix()
		}
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(0 < number && number < 1e20) {
		return 0
	}
	for number > 1e11 { // it counts thousandths, millionths or less
		number /= 1000
	}
	return int64(number)
}

// nginxEscapes turns the \x22 that nginx writes without escape=json into JSON's own escape.
var nginxEscapes = strings.NewReplacer(`\\`, `\\`, `\x`, `\u00`)

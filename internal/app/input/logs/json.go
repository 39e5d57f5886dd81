package logs

import (
	"bytes"
	"encoding/json"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

// The names of fields in the JSON logs of nginx, Apache, Caddy, Traefik, Envoy and cloud services,
// the surest first. Each is spelt with those of the objects around it, in lower-case letters alone.
var (
	targetFields = []string{
		"requesturi", "request", "requestline", "httprequestrequesturl", "clientrequesturi", "requesturl", "requestpath",
		"csuristem", "urlpath", "urloriginal", "httpurl", "uri", "path", "url",
	}
	methodFields = []string{"method", "requestmethod", "httpmethod", "httprequestmethod", "httprequestrequestmethod"}
	statusFields = []string{
		"status", "statuscode", "responsestatus", "responsecode", "httpstatus", "httpresponsestatuscode",
		"httprequeststatus", "downstreamstatus", "edgeresponsestatus", "scstatus",
	}
	clientFields = []string{
		"remoteaddr", "clientip", "remoteip", "requestclientip", "requestremoteip", "httprequestremoteip", "sourceip",
		"clienthost", "remotehost", "cip", "client", "ip",
	}
	timeFields = []string{"time", "timestamp", "timeiso", "timelocal", "ts", "starttime", "startutc", "msec", "date"}
	// These hold a line of another format, as Docker, the journal and Logstash keep it.
	lineFields = []string{"log", "message"}
)

// jsonEntry reads an object. With only a path or a URL it is a record of a list, and no entry.
func (p *parser) jsonEntry(line string) (r Request, _ kind) {
	decoder := json.NewDecoder(strings.NewReader(strings.TrimRight(line, ", \t")))
	decoder.UseNumber()
	var object map[string]any
	if decoder.Decode(&object) != nil || decoder.More() {
		return r, damaged
	}
	f := fields{}
	f.add("", object)
	target := f.first(targetFields)
	if target == "" || f.first(statusFields) == "" { // a shipper's path is that of the log
		if r, k := p.parse(strings.TrimSpace(f.first(lineFields))); k != otherText || target == "" {
			return r, k
		}
	}

	r = Request{Client: withoutPort(f.first(clientFields)), Time: secondsOf(f.first(timeFields))}
	r.Status, _ = strconv.Atoi(f.first(statusFields)) // it is zero unless it is a number
	isRequestLine := !source.IsRooted(target) && strings.Contains(target, " ")
	isEntry := r.Status >= 100 || r.Client != "" || f.first(methodFields) != "" || f["requesturi"] != ""
	switch {
	case isRequestLine:
		return r.withRequestLine(target)
	case !isEntry && (r.Time == 0 || f["uri"] == ""):
		return Request{}, otherText
	case !source.IsRooted(target) && strings.Contains(target, "/"):
		return Request{}, damaged
	}
	return r.withTarget(target)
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
		name := prefix + source.Simplify(key)
		switch value := object[key].(type) {
		case string:
			f[name] = value
		case json.Number:
			f[name] = value.String()
		case map[string]any:
			f.add(name, value)
		}
	}
}

func (f fields) first(names []string) string {
	for _, name := range names {
		if f[name] != "" {
			return f[name]
		}
	}
	return ""
}

func withoutPort(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		return host
	}
	return address
}

var timeLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", serverTime,
	time.DateTime, time.DateTime + "Z07:00", time.DateTime + "Z0700", time.DateTime + " Z0700", time.DateTime + " Z07:00",
}

// secondsOf reads a time, or gives zero.
func secondsOf(text string) int64 {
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

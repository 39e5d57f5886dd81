package logs

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"example.com/registry/internal/hint"
)

const (
	stamp   = "[03/Feb/2026:11:00:00 +0100]"
	seconds = 1770112800
	client  = "192.0.2.1"
	repomd  = "/c/os/repodata/repomd.xml"
	secret  = "s3cr3t"
)

func serverLine(target string) string {
	return client + " - - " + stamp + ` "GET ` + target + ` HTTP/1.1" 200 512`
}

func squidLine(target string) string {
	return "1770112800.120     35 " + client + " TCP_MISS/200 512 GET " + target + " - HIER_DIRECT/192.0.2.9 text/xml"
}

var served = Request{Path: repomd, Client: client, Status: 200, Time: seconds}

var requestLines = []struct {
	name, line string
	want       Request
}{
	{"common", serverLine(repomd), served},
	{"referrer and agent", serverLine(repomd) + ` "https://example.com/from" "bot (+http://example.com/bot)"`, served},
	{"an entry in the agent", serverLine(repomd) + ` "-" ` + strconv.Quote(serverLine("/forged")), served},
	{"an error in the agent", serverLine(repomd) + ` "-" "Status code: 403 for https://example.com/forged"`, served},
	{"a stray byte in the agent", serverLine(repomd) + " \"-\" \"caf\xe9\"", served},
	{"leading host", "cdn.example.com:443 " + serverLine(repomd), served},
	{"user with a space", strings.Replace(serverLine(repomd), "- -", "- Jo Doe", 1), served},
	{"indented", " \t" + serverLine(repomd), served},
	{"query", serverLine(repomd + "?token=" + secret + "&next=https://example.com/x"), served},
	{"URL with credentials", serverLine("https://jo:" + secret + "@example.com" + repomd + "?" + secret), served},
	{
		"URL without a path", serverLine("http://example.com?" + secret),
		Request{Path: "/", Client: client, Status: 200, Time: seconds},
	},
	{"escapes", serverLine(`/a\"b/\xc3\xa9`), Request{Path: `/a"b/é`, Client: client, Status: 200, Time: seconds}},
	{"escaped query", serverLine(repomd + `\x3f` + secret), served},
	{"percent escapes stay", serverLine("/é%2Fb"), Request{Path: "/é%2Fb", Client: client, Status: 200, Time: seconds}},
	{
		"IPv6, refused", "2001:db8::1 - - " + stamp + ` "HEAD /a HTTP/2.0" 403 -`,
		Request{Path: "/a", Client: "2001:db8::1", Status: 403, Time: seconds},
	},
	{
		"no protocol or status", client + " - - " + stamp + ` "GET /a" - -`,
		Request{Path: "/a", Client: client, Status: 0, Time: seconds},
	},
	{"cut in the status", strings.TrimSuffix(serverLine(repomd), "0 512"), noStatus},
	{"squid", squidLine("http://jo:" + secret + "@example.com" + repomd + "?" + secret), served},
	{
		"nginx JSON", `{"time_iso8601":"2026-02-03T11:00:00+01:00","remote_addr":"192.0.2.1","status":"200",` +
			`"http_referer":"https://example.com/from","request":"GET ` + repomd + `?` + secret + ` HTTP/1.1"}`, served,
	},
	{
		"Caddy JSON", `{"ts":1770112800.5,"status":200,"request":{"remote_ip":"192.0.2.1","method":"GET",` +
			`"uri":"` + repomd + `","headers":{"Referer":["https://example.com/from"]}}}`, served,
	},
	{
		"JSON with a port and milliseconds",
		`{"timestamp":1770112800120,"client":"192.0.2.1:4711","status":200,"path":"` + repomd + `"}`, served,
	},
	{
		"JSON with a space in the time, and a comma",
		`{"time":"2026-02-03 11:00:00+01:00","client":"192.0.2.1","status":200,"path":"` + repomd + `"},`, served,
	},
	{
		"pasted from a page", "Status\u00a0code:\u00a0403\u00a0for\u00a0https://example.com" + repomd + "\u00a0(IP: ::1)",
		Request{Path: repomd, Status: 403, HasFailed: true},
	},
	{
		"fragment", serverLine(repomd + "#token=" + secret),
		Request{Path: repomd, Client: client, Status: 200, Time: seconds, HasFragment: true},
	},
	{"JSON with a time alone", `{"time":1770112800,"uri":"` + repomd + `"}`, Request{Path: repomd, Time: seconds}},
	{"JSON in JSON", `{"log":` + strconv.Quote(`{"uri":"/a","status":200}`) + `}`, Request{Path: "/a", Status: 200}},
	{"Logstash", `{"path":"/var/log/access.log","message":` + strconv.Quote(serverLine(repomd)) + `}`, served},
	{"Docker JSON", `{"log":"` + strings.ReplaceAll(serverLine(repomd), `"`, `\"`) + `\n","stream":"stdout"}`, served},
	{
		"dnf", "  - Status code: 403 for https://jo:" + secret + "@example.com" + repomd + " (IP: 192.0.2.9)",
		Request{Path: repomd, Status: 403, HasFailed: true},
	},
	{
		"librepo", "  - Curl error (28): Timeout was reached for https://example.com" + repomd + " [Timed out]",
		Request{Path: repomd, HasFailed: true, Said: "Curl error (28): Timeout was reached"},
	},
	{
		"yum", "https://example.com" + repomd + "?" + secret + ": [Errno 14] HTTPS Error 404 - Not Found",
		Request{Path: repomd, Status: 404, HasFailed: true},
	},
}

var (
	other      = Counts{Other: 1}
	unreadable = Counts{Damaged: 1}
	tunnel     = Counts{Other: 1, Tunnels: 1}
)

var otherLines = []struct {
	name, line string
	want       Counts
}{
	{"blank", " \t", Counts{}},
	{"prose", "2026/02/03 10:00:00 [notice] nginx/1.22.1", other},
	{"logfmt", "method=GET path=" + repomd + " status=200", unreadable},
	{"JSON with an unknown field", `{"resource":"` + repomd + `","status":200}`, unreadable},
	{"JSON with escaped slashes", `{"url":"` + url.QueryEscape(repomd) + `","status":200}`, unreadable},
	{"a served path without its slash", serverLine(repomd[1:]), unreadable},
	{"a refused text with a slash", client + " - - " + stamp + ` "GET ../../etc/passwd HTTP/1.1" 400 0`, tunnel},
	{"a URL as a path", serverLine("/https://jo:" + secret + "@example.com/a"), unreadable},
	{"a host as a path", serverLine("//jo:" + secret + "@example.com/a"), unreadable},
	{"lost line ends", strings.Repeat(serverLine(repomd), 1000), Counts{Damaged: 1000}},
	{"no request but a referrer", client + " - - " + stamp + ` "-" 408 0 "https://example.com/from" "-"`, tunnel},
	{"asterisk", client + " - - " + stamp + ` "OPTIONS * HTTP/1.0" 200 0`, tunnel},
	{"handshake", client + " - - " + stamp + ` "\x16\x03\x01" 400 0`, tunnel},
	{"tunnel", strings.Replace(squidLine("example.com:443"), "GET", "CONNECT", 1), tunnel},
	{"JSON with only a referrer", `{"status":200,"referer":"https://example.com/from"}`, unreadable},
	{"JSON record of a list", `{"path":"/a"}`, other},
	{"cut in the time", client + " - - [03/Feb", unreadable},
	{"cut in the path", client + " - - " + stamp + ` "GET /c/o`, unreadable},
	{"cut at the start", `os/repodata/repomd.xml HTTP/1.1" 200 512`, unreadable},
	{"cut squid", "1770112800.120 35 192.0.2.1 TCP_MISS/200 512 GET http://example.com/c/o", unreadable},
	{"cut JSON", `{"status":200,"path":"/c/o`, unreadable},
	{"slash in a password", serverLine("https://jo:a/" + secret + "@example.com/a"), unreadable},
	{"zero bytes", "\x00\x00" + serverLine(repomd), unreadable},
	{"binary", "\x89\xff\xc0", unreadable},
	{"overlong path", serverLine("/" + strings.Repeat("a", maxField)), unreadable},
	{"overlong line", serverLine(repomd) + strings.Repeat(" ", maxLine), unreadable},
	{"line of several buffers", strings.Repeat("a", 9*maxLine) + serverLine(repomd), unreadable},
}

type result struct {
	requests []Request
	counts   Counts
	isLog    bool
}

func read(in io.Reader) (r result, _ error) {
	f, err := Open("-", in)
	if err != nil {
		return r, err
	}
	r.isLog = f.IsLog
	r.counts, err = f.Each(func(each Request) error {
		r.requests = append(r.requests, each)
		return nil
	})
	return r, errors.Join(err, f.Close())
}

func wantRead(t *testing.T, in io.Reader, counts Counts, requests ...Request) {
	t.Helper()
	got, err := read(in)
	counts.Requests = len(requests)
	got.counts.FirstDamaged = 0 // which has a test of its own
	if err != nil || !got.isLog || got.counts != counts {
		t.Fatalf("got %+v, a log: %t, error %v; want a log with %+v", got.counts, got.isLog, err, counts)
	}
	for i, want := range requests {
		if got.requests[i] != want {
			t.Fatalf("request %d is %+v, want %+v", i, got.requests[i], want)
		}
	}
}

func TestFormats(t *testing.T) {
	for _, test := range requestLines {
		t.Run(test.name, func(t *testing.T) { wantRead(t, strings.NewReader(test.line), Counts{}, test.want) })
	}
}

func TestLinesWithoutARequestAreCounted(t *testing.T) {
	for _, test := range otherLines {
		t.Run(test.name, func(t *testing.T) {
			sound := serverLine(repomd) + "\n"
			wantRead(t, strings.NewReader(sound+test.line+"\n"+sound), test.want, served, served)
			wantRead(t, strings.NewReader(sound+test.line), test.want, served)
		})
	}
}

func TestAdviceBesideAnErrorIsPassedOver(t *testing.T) {
	text := "https://example.com/a: [Errno 14] HTTPS Error 403\nSee https://example.com/articles/1 for help\n"
	wantRead(t, strings.NewReader(text), other, Request{Path: "/a", Status: 403, HasFailed: true})
}

func TestEntriesThatRanTogetherAreCounted(t *testing.T) {
	wantRead(t, strings.NewReader(strings.Repeat(serverLine(repomd), 3)), Counts{Damaged: 2}, served)
}

func TestListsAreNoLogs(t *testing.T) {
	for _, text := range []string{"", "/a\n/b\n", "https://example.com/a\n", `{"url":"https://example.com/a"}`} {
		if got, err := read(strings.NewReader(text)); err != nil || got.isLog {
			t.Errorf("%q: got %+v, error %v; want no log", text, got, err)
		}
	}
}

func TestJSONMustHaveOneEntryALine(t *testing.T) {
	const entry = `{"status":200,"uri":"/a","referer":"https://example.com/from"}`
	spread := strings.ReplaceAll(entry, ",", ",\n  ")
	for _, text := range []string{
		"[" + entry + "]\n", "[\n" + entry + ",\n" + entry + "\n]\n", "[" + spread + "]\n", spread + "\n",
	} {
		for name, data := range encodings(text) {
			if _, err := read(strings.NewReader(data)); err == nil || !strings.Contains(hint.Of(err), "jq -c") {
				t.Errorf("%q, %s: got the error %v", text, name, err)
			}
		}
	}
}

func TestALineMayCrossBuffersAtAnyByte(t *testing.T) {
	const buffer = 4 * maxLine
	line := serverLine(repomd) + "\r\n"
	filler := strings.Repeat(strings.Repeat(" ", 1023)+"\n", buffer/1024)
	for before := range len(line) + 1 {
		text := line + filler[len(line)+before:] + line + line
		wantRead(t, strings.NewReader(text), Counts{}, served, served, served)
	}
}

func gzipped(members ...string) string {
	var packed bytes.Buffer
	for _, member := range members {
		w := gzip.NewWriter(&packed)
		_, _ = io.WriteString(w, member) // a Buffer takes anything
		_ = w.Close()
	}
	return packed.String()
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

// encodings returns a text whose lines all end, in each form that is to be read alike.
func encodings(text string) map[string]string {
	const bom = "\ufeff"
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	return map[string]string{
		"plain":             text,
		"UTF-8 with BOM":    bom + text,
		"UTF-16LE with BOM": inUTF16(bom+crlf, binary.LittleEndian),
		"UTF-16BE with BOM": inUTF16(bom+text, binary.BigEndian),
		"CRLF":              crlf,
		"CR":                strings.ReplaceAll(text, "\n", "\r"),
		"no final newline":  strings.TrimSuffix(text, "\n"),
		"gzip":              gzipped(text),
		"gzip in members":   gzipped(text[:20], "", text[20:]),
		"gzip of UTF-16":    gzipped(inUTF16(bom+text, binary.LittleEndian)),
	}
}

func TestEncodingsAndLineEndsReadAlike(t *testing.T) {
	var text string
	var want []Request
	for _, test := range requestLines {
		text, want = text+test.line+"\n", append(want, test.want)
	}
	text += "Trying other mirror.\n\n" + client + " - - [03/Feb\n"
	for _, n := range []int{1, 2 * sampleSize / len(text)} {
		for name, data := range encodings(strings.Repeat(text, n)) {
			t.Run(name, func(t *testing.T) {
				in := iotest.HalfReader(iotest.DataErrReader(strings.NewReader(data)))
				wantRead(t, in, Counts{Other: n, Damaged: n}, slices.Repeat(want, n)...)
			})
		}
	}
}

func TestAByteOrderMarkAloneIsABlankLine(t *testing.T) {
	for name, data := range encodings("\n" + serverLine(repomd) + "\n") {
		t.Run(name, func(t *testing.T) { wantRead(t, strings.NewReader(data), Counts{}, served) })
	}
}

func TestDamagedGzipIsAnError(t *testing.T) {
	line := serverLine(repomd+"?"+secret) + "\n"
	short, long := gzipped(line), gzipped(strings.Repeat(line, 3*sampleSize/len(line)))
	var files []string
	for n := len("\x1f\x8b"); n < len(short); n++ {
		files = append(files, short[:n], short+short[:n])
	}
	for _, whole := range []string{short, long} {
		wrongSum := []byte(whole)
		wrongSum[len(whole)-8] ^= 1
		files = append(files, string(wrongSum), whole[:len(whole)*3/4], whole[:len(whole)-1], whole+line, line+whole)
	}
	for _, data := range files {
		if _, err := read(strings.NewReader(data)); err == nil || strings.Contains(err.Error(), secret) {
			t.Errorf("%d bytes that end in %q: got the error %v", len(data), data[max(0, len(data)-8):], err)
		}
	}
}

func TestEachStopsAtARefusal(t *testing.T) {
	f, err := Open("-", strings.NewReader(strings.Repeat(serverLine(repomd)+"\n", 3)))
	if err != nil {
		t.Fatal(err)
	}
	refusal := errors.New("enough")
	if counts, err := f.Each(func(Request) error { return refusal }); !errors.Is(err, refusal) || counts.Requests != 1 {
		t.Errorf("got %+v and the error %v; want one request and the refusal", counts, err)
	}
}

// FuzzRead takes a text as a log, and then as the password and the query of a URL in each format.
func FuzzRead(f *testing.F) {
	for _, test := range requestLines {
		f.Add(test.line)
	}
	for _, test := range otherLines {
		f.Add(test.line[:min(len(test.line), 200)])
	}
	for _, test := range shapes {
		f.Add(test.text)
	}
	f.Add(gzipped(serverLine(repomd)))
	f.Add(inUTF16("\ufeff"+serverLine(repomd), binary.BigEndian))
	f.Fuzz(func(t *testing.T, text string) {
		got, _ := read(strings.NewReader(text)) // a damaged gzip is an error
		for _, r := range got.requests {
			if !strings.HasPrefix(r.Path, "/") || strings.Contains(r.Path, "?") || len(r.Path) > maxField {
				t.Errorf("got the path %q", r.Path)
			}
			if r.Client != "" && !isAddress(r.Client) || len(r.Holder) > maxHolder || strings.ContainsAny(r.Said, "/?=") {
				t.Errorf("got %+v", r)
			}
		}
		target := "https://" + url.UserPassword("jo", text).String() + "@example.com" + repomd + "?" + url.PathEscape(text)
		if len(target) > maxLine/2 {
			return
		}
		for _, line := range []string{
			serverLine(target), squidLine(target), `{"status":200,"url":"` + target + `"}`,
			"Status code: 403 for " + target, target + ": [Errno 14] HTTPS Error 403",
			"#Fields: cs-uri sc-status\n" + target + " 200", "Downloading: " + target, "> GET " + target + " HTTP/1.1",
			"web | " + serverLine(repomd) + ` "-" ` + strconv.QuoteToASCII(text),
		} {
			got, err := read(strings.NewReader(line))
			if r := got.requests; len(line) <= maxLine && (err != nil || len(r) != 1 || r[0].Path != repomd ||
				r[0].Client != "" && r[0].Client != client) {
				t.Errorf("%q gives %+v", line, r)
			}
		}
	})
}

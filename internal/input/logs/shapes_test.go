package logs

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/registry/internal/hint"
)

const (
	get       = `"GET ` + repomd + ` HTTP/1.1"`
	iso       = "2026-02-03T10:00:00.1Z"
	repomdURL = "https://example.com" + repomd
)

func failed(status int, said string) Request {
	return Request{Path: repomd, Status: status, HasFailed: true, Said: said}
}

func heldBy(holder string) Request {
	r := served
	r.Holder = holder
	return r
}

func from(address string) Request {
	r := served
	r.Client = address
	return r
}

func byteList(text string) string {
	return strings.ReplaceAll(fmt.Sprintf("%d", []byte(text)), " ", ",")
}

var (
	noClient = Request{Path: repomd, Status: 200, Time: seconds}
	noStatus = Request{Path: repomd, Client: client, Time: seconds}
)

var shapes = []struct {
	name, text string
	want       Request
}{
	{"Pulp", client + " " + stamp + " " + get + " 200 1", served},
	{"socket", "pulp [0a]:  - 192.0.2.6 " + stamp + " " + get + " 200 1", noClient},
	{"forwarded", client + ", 10.0.0.1 - - " + stamp + " " + get + " 200 1", served},
	{"addresses as a user", client + " - 192.0.2.6 a b " + stamp + " " + get + " 200 1", served},
	{"subject as a user", client + " - /O=A B/CN=c " + stamp + " " + get + " 200 1", heldBy("/O=A B/CN=c")},
	{"quoted subject", serverLine(repomd) + ` "-" "CN=agent" "CN=c,O=A"`, heldBy("CN=c,O=A")},
	{"status first", client + " - - " + stamp + "  200 " + get + ` 410 "-" "a"`, served},
	{"extra spaces", client + " - - " + stamp + ` "GET  ` + repomd + `  HTTP/1.1" 200 1`, served},
	{"cookie", serverLine(repomd) + ` "-" "a" "UID=secret" "CN=secret; a=b"`, served},
	{"cut query", client + ":4 [03/Feb/2026:10:00:00.101] a b/c 0/0/1/4/5 200 1 - - " + `"GET ` + repomd + "?s=a", served},
	{"nginx's escapes", `{"uri":"` + repomd + `","status":200,"time":"` + iso + `","agent":"a\x22b"}`, noClient},
	{"size and no status", stamp + " " + client + " TLSv1.3 AES " + get + " 403", noStatus},
	{"HAProxy", client + ":4 [03/Feb/2026:10:00:00.101] a b/c 0/0/1/4/5 200 403 - - ---- {192.0.2.6} " + get, served},
	{"ALB", "h2 " + iso + " app/a " + client + ":4 10.0.0.8:80 0.000 0.004 0.000 200 200 1 4 " + get + ` "CN=a"`, served},
	{
		"HAProxy on IPv6", "fd00::1:4036 [03/Feb/2026:10:00:00.101] a b/c 0/0/1/4/5 200 1 - - ---- " + get,
		from("fd00::1"),
	},
	{
		"ALB on IPv6", "h2 " + iso + " app/a 2001:db8::1:40360 10.0.0.8:80 0.000 0.004 0.000 200 200 1 4 " + get + ` "a"`,
		from("2001:db8::1"),
	},
	{"IPv4 on an IPv6 socket", "::ffff:" + serverLine(repomd), served},
	{"a host without a scheme", serverLine("cdn.example.com" + repomd), served},
	{"JSON without a scheme", `{"url":"example.com` + repomd + `","status":200,"time":"` + iso + `"}`, noClient},
	{"rewritten, with the line", `{"request_uri":"/r","request":` + get + `,"status":200,"time":"` + iso + `"}`, noClient},
	{
		"rewritten, with the original",
		`{"requestUri":"/r","originalRequestUriWithArgs":"` + repomd + `","httpStatus":200,"time":"` + iso + `"}`, noClient,
	},
	{
		"fields that agree", `{"uri":"` + repomd + `","url":"https://h/c/%6fs/repodata/repomd.xml?a",` +
			`"path":"/var/log/access.json","status":200,"time":"` + iso + `"}`, noClient,
	},
	{"no original", `{"original_uri":"-","uri":"` + repomd + `","status":200,"time":"` + iso + `"}`, noClient},
	{"a status with a point", `{"uri":"` + repomd + `","status":200.0,"time":"` + iso + `"}`, noClient},
	{"journal with bytes", `{"__REALTIME_TIMESTAMP":"1","MESSAGE":` + byteList(serverLine(repomd)) + `}`, served},
	{"size before a subject", stamp + " " + client + " - - " + get + ` 404 "a"`, noStatus},
	{"size before the status", client + " - - " + stamp + " " + get + " 404 200 1", noStatus},
	{"S3", "79a5 bucket " + stamp + " " + client + " - 3E57 REST.GET.OBJECT c/os " + get + ` 200 - 1 "-" "a"`, served},
	{"Envoy", "[" + iso + "] " + get + ` 200 - 0 1 2 1 "` + client + `,10.0.0.1" "a" "id" "h" "10.0.0.8:80"`, served},
	{"address as a referrer", "[" + iso + "] " + get + ` 200 1 "192.0.2.6" "a"`, noClient},
	{"squid", squidLine(repomdURL), served},
	{
		"nginx's errors", `2026/02/03 10:00:00 [warn] 1#1: *1 buffered "/tmp/a", client: ` + client + ", request: " + get,
		noStatus,
	},
	{
		"Cloudflare", `{"ClientIP":"192.0.2.1","ClientRequestURI":"` + repomd + `","EdgeResponseStatus":200,` +
			`"EdgeStartTimestamp":1770112800100000000}`, served,
	},
	{
		"Traefik", `{"ClientAddr":"192.0.2.1:4","RequestPath":"` + repomd + `","DownstreamStatus":200,` +
			`"request_Uri":"/forged","StartUTC":"` + iso + `","TLSClientSubject":"CN=c"}`, heldBy("CN=c"),
	},
	{"journal", `{"__REALTIME_TIMESTAMP":"1","MESSAGE":` + strconv.Quote(serverLine(repomd)) + `}`, served},
	{"Pulp's sync", "403, message='Forbidden', url='" + repomdURL + "'", failed(403, "")},
	{"zypper", "Permission to access '" + repomdURL + "?" + secret + "' denied.", failed(0, "Permission denied")},
	{"apt", "E: Failed to fetch " + repomdURL + "  403  Forbidden [IP: 192.0.2.9 80]", failed(403, "")},
	{"apt's progress", "Err:1 " + repomdURL + " stable InRelease\n  403  Forbidden [IP: 192.0.2.9 80]", failed(403, "")},
	{
		"apt's progress and summary", "Err:1 https://example.com/c/os ./ InRelease\n  403  Forbidden\n" +
			"E: Failed to fetch " + repomdURL + "  403  Forbidden", failed(403, ""),
	},
	{"two spaces", "Status code:  403 for  " + repomdURL, failed(403, "")},
	{"a word of failure", "Download failed: " + repomdURL, failed(0, "The download failed")},
	{"a row that ends in a tab", "#Fields: cs-uri sc-status\n" + repomd + "\t200\t", Request{Path: repomd, Status: 200}},
	{"Ansible", `fatal: [a]: FAILED! => {"stderr": "a\nStatus code: 403 for ` + repomdURL + `\nb"}`, failed(403, "")},
	{"download", "Downloading: " + repomdURL, Request{Path: repomd}},
	{"failed download", "Downloading: " + repomdURL + "\nStatus code: 404 for " + repomdURL, failed(404, "")},
	{"curl", "> GET " + repomd + " HTTP/2\n> Referer: https://h/a/b\n< HTTP/2 403", Request{Path: repomd, Status: 403}},
	{
		"columns", "#Fields: date time s-ip cs-uri-stem c-ip sc-status\n" +
			"2026-02-03 10:00:00 10.0.0.8 " + repomd + " " + client + " 200", served,
	},
}

func TestEachShapeAfterEachPrefix(t *testing.T) {
	for _, prefix := range []string{
		"", "Feb  3 10:00:00 10.0.0.5 web[1]: ", "<134>1 " + iso + " h web 1 - - ", iso + " stdout F ",
		"web-1  | ", "[pod/a/b] ", "logs/access.log:", "access.log.1:12:",
	} {
		for _, test := range shapes {
			got, err := read(strings.NewReader(prefix + strings.ReplaceAll(test.text, "\n", "\n"+prefix)))
			if len(got.requests) == 1 && test.want.Time == 0 {
				got.requests[0].Time = 0 // a prefix may give one
			}
			if err != nil || !got.isLog || got.counts.Damaged > 0 || !slices.Equal(got.requests, []Request{test.want}) {
				t.Errorf("%s after %q: got %+v, error %v", test.name, prefix, got, err)
			}
		}
	}
}

func TestEveryPathOfAnEntryCountsIfNoneIsKnownToBeTheClients(t *testing.T) {
	pairs := [][2]string{{"uri", "path"}, {"uri", "url"}, {"path", "url"}, {"path", "x-envoy-original-path"}}
	for _, names := range pairs {
		text := fmt.Sprintf(`{%q:"/store/a",%q:"https://example.com/c/a","status":200}`, names[0], names[1])
		rewritten, sent := Request{Path: "/store/a", Status: 200}, Request{Path: "/c/a", Status: 200}
		wantRead(t, strings.NewReader(text), Counts{}, rewritten, sent)
	}
}

func TestARefusalCountsOnlyIfNoOtherNumberIsASuccess(t *testing.T) {
	for _, start := range []string{client + " - - " + stamp, stamp + " " + client} {
		for end, want := range map[string]int{
			"404 153":                404,
			"404 2000 0.200":         404,
			`404 1 "-" "bot 200 b"`:  404,
			"200 404 1":              200,
			"404 200 512":            0,
			"404 200":                0,
			"403 1 - 304":            0,
			`404 1 "-" "a" 206`:      0,
			`404 "200" 1`:            0,
			"404, 200 1":             0,
			"404 1 upstream=404,200": 0,
			`404 "a"`:                0,
		} {
			got, err := read(strings.NewReader(fmt.Sprintln(start, get, "200 200 512") + fmt.Sprintln(start, get, end)))
			if err != nil || len(got.requests) != 2 || got.requests[1].Status != want {
				t.Errorf("%q after %q: got %+v, error %v; want the status %d", end, start, got, err, want)
			}
		}
	}
}

func TestAURLWithAnEllipsisIsCut(t *testing.T) {
	for _, url := range []string{"https://h/c/...", "https://h/c/o…", "https://h/.../repomd.xml"} {
		for _, text := range []string{"Status code: 403 for " + url, "Err:1 " + url + " stable InRelease"} {
			wantRead(t, strings.NewReader(text), Counts{Damaged: 1, Cut: 1})
		}
	}
}

func TestALineThatEndsInASizeIsWhole(t *testing.T) {
	line := client + " - - " + stamp + " " + get
	text := line + " 812\n" + line + " 404\n" + line + " 3000\n"
	wantRead(t, strings.NewReader(text), Counts{}, noStatus, noStatus, noStatus)
}

func TestWhatIsPassedOver(t *testing.T) {
	sound := serverLine(repomd) + "\r\n"
	for text, want := range map[string]Counts{
		sound + "Feb 03 10:01:00 h systemd[1]: Mounted /var/lib/a.": {Requests: 1, Other: 1},
		sound + "/a/b/c\r\n\xff":                                    {Requests: 2, Damaged: 1, FirstDamaged: 3},
		">>> Status code: 403 for https://example.com/c/o":          {Damaged: 1, Cut: 1, FirstDamaged: 1},
		`web | {"level":"info","msg":"up","file":"/etc/a"}`:         {Other: 1},
		"[" + iso + `] "-" 400 0 ` + get:                            {Other: 1, Tunnels: 1},
		strings.Repeat("\x00", 1<<20) + sound:                       {Requests: 1, Other: 1},
		strings.Repeat("a", 2<<20) + "\n" + sound:                   {Requests: 1, Damaged: 1, FirstDamaged: 1},
	} {
		if got, err := read(strings.NewReader(text)); err != nil || !got.isLog || got.counts != want {
			t.Errorf("%.60q: got %+v, error %v; want %+v", text, got, err, want)
		}
	}
}

func TestExpand(t *testing.T) {
	dir := t.TempDir()
	if _, err := Expand([]string{dir}); hint.Of(err) == "" {
		t.Errorf("an empty directory gives %v", err)
	}
	log := filepath.Join(dir, "a.log")
	if err := os.WriteFile(log, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	got, err := Expand([]string{"-", dir, filepath.Join(dir, "*.log"), log})
	if want := []Input{{"-", false}, {log, true}, {log, true}, {log, false}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, error %v", got, err)
	}
}

func BenchmarkCombinedLine(b *testing.B) {
	const agent = ` "-" "libdnf (Linux 9.4; generic; Linux.x86_64)"`
	line := serverLine("/content/dist/acme/9/x86_64/base/os/repodata/repomd.xml") + agent
	lines := []string{line, strings.Replace(line, client, "203.0.113.77", 1)}
	var p parser
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if _, k := p.parse(lines[i%2]); k != request {
			b.Fatal(k)
		}
	}
}

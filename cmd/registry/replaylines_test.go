package main

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/testkit/model"
)

// The lines of the logs that replay_test.go reads, and the two readings of a request.

const (
	columnLog     = "columns.log"
	columnsHeader = "#Fields: date time c-ip cs-method cs-uri-stem sc-status cs(Referer)\n"
	spellingLog   = "spellings.log"
)

// A loggedRequest has an empty client or holder, and a zero status or time, if its line does not tell them.
type loggedRequest struct {
	repository, request, client, holder string
	status                              int
	time                                time.Time
}

func isRefusal(status int) bool { return slices.Contains([]int{401, 403, 404, 410}, status) }

func (l loggedRequest) isServed() bool { return !isRefusal(l.status) }

func (l loggedRequest) columns() string {
	return fmt.Sprintf("%s\t%s\tGET\t%s\t%d\thttps://cdn.example.com/c/a/listing\n",
		l.time.Format("2006-01-02\t15:04:05"), l.client, l.request, l.status)
}

// drawLine writes a request as some kind of line, and drops from the request what that line does not tell.
func (s *replayScenario) drawLine(l *loggedRequest) string {
	const layout = "02/Jan/2006:15:04:05 -0700"
	target := l.request + s.oneOf("", "", "?auth=t", "?next=/c/a/listing")
	request := `"GET ` + target + ` HTTP/1.1"`
	stamp := l.time.In(time.FixedZone("", 3600*(s.rand.IntN(5)-2))).Format(layout)
	prefix := s.oneOf("", "", "", "Feb  3 10:00:00 cdn web[812]: ", "web-1  | ", "access.log.1:")
	holder := s.oneOf("CN=a,O=Example One", "CN=b,O=Example One", "/O=Example Two/CN=c")

	switch s.oneOf("combined", "user", "quoted", "pulp", "haproxy", "no status", "squid", "json", "message") {
	case "user":
		l.holder = holder
		return fmt.Sprintf("%s%s - %s [%s] %s %d 512", prefix, l.client, holder, stamp, request, l.status)
	case "quoted":
		l.holder = holder
		return fmt.Sprintf("%s%s, 10.0.0.1 - - [%s] %s %d 512 %q", prefix, l.client, stamp, request, l.status, holder)
	case "pulp":
		return fmt.Sprintf(`%s%s [%s] %s %d 512 "-" "libdnf"`, prefix, l.client, stamp, request, l.status)
	case "haproxy":
		return fmt.Sprintf("%s%s:%d [%s] https~ cds/cds1 0/0/1/4/5 %d 403 - - ---- 1/1/0/0/0 0/0 %s",
			prefix, l.client, 40000+s.rand.IntN(999), l.time.Format("02/Jan/2006:15:04:05.000"), l.status, request)
	case "no status":
		l.status = 0
		return fmt.Sprintf("%s[%s] %s TLSv1.3 TLS_AES_256_GCM_SHA384 %s 4100", prefix, stamp, l.client, request)
	case "squid":
		return fmt.Sprintf("%s%d.000     12 %s TCP_MISS/%d 512 GET http://cdn.example.com%s - HIER_DIRECT/10.0.0.8 text/xml",
			prefix, l.time.Unix(), l.client, l.status, target)
	case "json":
		l.holder = holder
		return fmt.Sprintf(`%s{"time":%q,"remote_addr":%q,"uri":%q,"status":%d,"ssl_client_s_dn":%q}`,
			prefix, l.time.Format(time.RFC3339), l.client, target, l.status, holder)
	case "message":
		l.client, l.status, l.time = "", http.StatusForbidden, time.Time{}
		return "  - Status code: 403 for https://cdn.example.com" + target + " (IP: 10.0.0.8)"
	}
	return fmt.Sprintf(`%s%s - token [%s] %s %d 512 "-" "libdnf"`, prefix, l.client, stamp, request, l.status)
}

// drawSpellings writes a log of served requests, most of which a server reads otherwise than they are written.
func (s *replayScenario) drawSpellings() {
	s.spellings = []string{steadyPath + "/repodata/repomd.xml"}
	for range linesPerLog / 4 {
		dir := s.drawDirectory(1+s.rand.IntN(2), "a", "b", "%61", "%62", "a/%2e%2e/b", "b/..%2Fa", "%2e/a", "a%2fb")
		file := s.oneOf("/repodata/repomd.xml", "/repodata/repomd.%78ml", "/Packages/x/y.rpm", "/Packages/%78/y.rpm")
		s.spellings = append(s.spellings, "/c"+dir+file)
	}
	var text strings.Builder
	for _, request := range s.spellings {
		fmt.Fprintf(&text, "192.0.2.1 - - [03/Feb/2026:10:00:00 +0000] \"GET %s HTTP/1.1\" 200 512\n", request)
	}
	s.write(spellingLog, text.String())
}

func asServed(request string) string { return path.Clean(must(url.PathUnescape(request))) }

// checkLostSpellings wants the last operation to have lost each request that loses access in either reading.
func (s *replayScenario) checkLostSpellings() {
	want, code := 0, exitDone
	for _, request := range s.spellings {
		isLostAsWritten := s.turning(loggedRequest{request: request}) != nil
		isLostAsServed := s.turning(loggedRequest{request: asServed(request)}) != nil
		if isLostAsWritten || isLostAsServed {
			want, code = want+1, exitNo
		}
		if isLostAsServed && !isLostAsWritten {
			s.seen["only a server's reading was lost"] = true
		}
	}
	o := s.try("diff", opRef(s.lastOp()), "--requests", spellingLog, "--fail-on", "traffic", "--format", "json")
	got := 0
	for _, row := range parse[trafficReport](s, s.want(o, code, "")).Traffic.Lost {
		got += row.Hits
	}
	if got != want {
		s.Errorf("diff %s: %d hits of %s are lost, want %d", opRef(s.lastOp()), got, spellingLog, want)
	}
}

// checkSpellingVerdicts wants the verdicts of the requests as written, and a warning where a server's reading differs.
func (s *replayScenario) checkSpellingVerdicts(set string, version int) {
	ref, paths := versionRef(set, version), s.pathsOf(set, version)
	repositoryOf := func(request string) string {
		request, _, _ = strings.Cut(request, "/repodata/")
		request, _, _ = strings.Cut(request, "/Packages/")
		return request
	}
	differs := func(request string) bool {
		served := asServed(request)
		return model.Allows(paths, request) != model.Allows(paths, served) || repositoryOf(request) != repositoryOf(served)
	}
	type totals struct{ allowed, warned int }
	var got, want totals
	for _, request := range s.spellings {
		if model.Allows(paths, request) && model.Allows(paths, asServed(request)) {
			want.allowed++
		}
		if differs(request) {
			want.warned++
		}
	}
	o := s.try("check", ref, "--requests", spellingLog, "--strict", "--format", "json")
	for _, row := range parse[[]verdictRow](s, s.want(o, exitNo, "")) {
		isWarned := slices.Contains(row.Warnings, "spelling") || row.Reason == "spelling"
		if isWarned != differs(row.Request) || isWarned && !slices.Contains(s.spellings, row.Request) {
			s.Errorf("check %s: the warning or the request is wrong in %+v", ref, row)
		}
		if row.Allowed {
			got.allowed += row.Hits
		}
		if isWarned {
			got.warned += row.Hits
		}
	}
	// A row with the warning may also count plain requests to its repository.
	if got.allowed != want.allowed || got.warned < want.warned {
		s.Errorf("check %s: the hits of %s are %+v, want %+v", ref, spellingLog, got, want)
	}
}

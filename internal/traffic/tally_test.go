package traffic

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/logs"
	"example.com/registry/pathset"
)

// entry returns a line of a log, at some minute of the first hour of 2020.
func entry(client string, minute int, request string, status int) string {
	return fmt.Sprintf("%s - - [01/Jan/2020:00:%02d:00 +0000] \"GET %s HTTP/1.1\" %d 1\n", client, minute, request, status)
}

func stdin(text string) input.Options { return input.Options{Stdin: strings.NewReader(text)} }

func countLog(ctx context.Context, rules Rules, text string) (*Tally, error) {
	return Source{Files: []string{"-"}, Rules: rules, Input: stdin(text)}.Tally(ctx, new(pathset.Set))
}

func wantError(t *testing.T, err error, fact, advice string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), fact) || !strings.Contains(hint.Of(err), advice) {
		t.Errorf("got %v with the hint %q, want %q and %q", err, hint.Of(err), fact, advice)
	}
}

func TestASumCountsEachClientOnce(t *testing.T) {
	tally, err := countLog(t.Context(), Rules{}, entry("192.0.2.1", 1, "/a/x.rpm", 200)+
		entry("192.0.2.1", 2, "/b/x.rpm", 200)+
		entry("192.0.2.2", 9, "/a/y.rpm", 304)+
		entry("192.0.2.1", 3, "/a/x.rpm", 403))
	if err != nil {
		t.Fatal(err)
	}
	groups := ByRepository(tally.Classes)
	if len(groups) != 2 || len(groups[0]) != 2 || !groups[0][0].IsServed || groups[0][1].IsServed {
		t.Fatalf("got %v, want the served and the refused of /a, and then /b", groups)
	}
	last := time.Date(2020, 1, 1, 0, 9, 0, 0, time.UTC)
	want := contract.Hits{Repository: "/a", Hits: 3, Clients: 2, Last: &last, Holders: []string{}}
	want.Statuses = contract.Statuses{{Status: 200, Hits: 1}, {Status: 304, Hits: 1}, {Status: 403, Hits: 1}}
	if got := tally.Sum(groups[0]); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestEveryLineIsAccountedFor(t *testing.T) {
	text := entry("192.0.2.1", 0, "/pulp/a", 200) + entry("192.0.2.1", 0, "/other/a", 200) + "restarted\n\x00\n"
	tally, err := countLog(t.Context(), withPrefixes("/pulp"), text)
	if err != nil {
		t.Fatal(err)
	}
	want := contract.Lines{Requests: 1, Outside: 1, PassedOver: 1, Unreadable: 1}
	if tally.Lines != want || tally.Classes[0].Request().Path != "/a" {
		t.Errorf("got %+v and %+v", tally.Lines, tally.Classes[0])
	}
}

func TestNoRequestIsLostBetweenBatches(t *testing.T) {
	const hits = 2*requestsPerBatch + 1
	text := strings.Repeat(entry("192.0.2.1", 0, "/a", 200), hits)
	tally, err := countLog(t.Context(), Rules{}, text)
	if err != nil {
		t.Fatal(err)
	}
	if got := CountHits(tally.Classes...); got != hits {
		t.Errorf("got %d hits, want %d", got, hits)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := countLog(ctx, Rules{}, text); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled count gives %v", err)
	}
}

func TestALogMustHaveARequest(t *testing.T) {
	tunnel := strings.Replace(entry("192.0.2.1", 0, "example.com:443", 200), "GET", "CONNECT", 1)
	_, err := countLog(t.Context(), Rules{}, tunnel)
	wantError(t, err, "standard input: none of its lines holds a request", "tunnel")
	_, err = countLog(t.Context(), withPrefixes("/pulp"), entry("192.0.2.1", 0, "/a", 200))
	wantError(t, err, "standard input: none of its 1 request lies below /pulp", "--request-prefix")
}

func TestATallyPastItsLimitIsRefused(t *testing.T) {
	f, err := logs.Open("-", strings.NewReader(entry("192.0.2.1", 0, "/a", 200)))
	if err != nil {
		t.Fatal(err)
	}
	tally := newTally(new(pathset.Set), Rules{}, false)
	tally.bytes = maxMegabytes * 1_000_000
	err = tally.addLog(t.Context(), f)
	wantError(t, err, "standard input: the requests are past the limit of 500 MB", "a shorter period")
}

func TestTenUnreadableLinesOrOnePercentAreTolerated(t *testing.T) {
	for counts, isTolerated := range map[logs.Counts]bool{
		{Damaged: 10}:                 true,
		{Damaged: 20, Recovered: 10}:  true,
		{Damaged: 11}:                 false,
		{Damaged: 20, Requests: 1980}: true,
		{Damaged: 20, Requests: 1979}: false,
		{Damaged: 20, Other: 1980}:    false,
		{Damaged: 1, Cut: 1}:          false,
	} {
		if err := checkRead("log", counts); isTolerated != (err == nil) {
			t.Errorf("%+v gives %v", counts, err)
		}
	}
}

func TestWhatMayBeATokenIsNotShown(t *testing.T) {
	for request, want := range map[string]string{
		"/a;jsessionid=s3cret/x": "/a;jsessionid=...",
		"/a%3Ftoken=s3cret":      "/a%3F...",
		"/a%3ftoken=s3cret":      "/a%3f...",
		"/a;b/c=%20d":            "/a;b/c=%20d",
	} {
		if got := Shown(request); got != want {
			t.Errorf("%s gives %s, want %s", request, got, want)
		}
	}
}

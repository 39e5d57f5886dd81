package main

import (
	"fmt"
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/model"
)

func TestLogsCountAsIfEachLineWereMatched(t *testing.T) {
	t.Parallel()
	checkReplays(t, 1, 2)
}

func TestSlowLogsCountForMoreSeeds(t *testing.T) {
	t.Parallel()
	checkReplays(t, 3, 12)
}

const (
	writesPerReplay = 10
	linesPerLog     = 400
	requestLog      = "access.log"

	// steadyPath is in every plain set and every log, so that no log is taken for the wrong one.
	steadyPath = "/steady"
)

// checkReplays compares the commands that read a log with a loop over each line, set and version.
func checkReplays(t *testing.T, firstSeed, count int) {
	seen := map[string]bool{}
	ran := 0
	for seed := firstSeed; seed < firstSeed+count; seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			ran++
			s := &replayScenario{scenario: newScenario(t, seed, seen), writes: []string{""}}
			s.drawCatalog()
			s.drawLogs()
			s.drawSpellings()
			for range writesPerReplay {
				s.checkReplay(s.drawWrite())
			}
			for _, set := range slices.Sorted(maps.Keys(s.now())) {
				s.checkVerdicts(set, s.now()[set].Version)
				s.checkSpellingVerdicts(set, s.now()[set].Version)
			}
			s.checkVerdicts("outer", 1+s.rand.IntN(s.now()["outer"].Version))
			if t.Failed() {
				t.Log("the writes were:\n" + strings.Join(s.script, "\n"))
			}
		})
	}
	for _, event := range []string{
		verdictOfExitCode[exitDone], verdictOfExitCode[exitNo], "traffic was gained", "a tag changed traffic",
		"a repository had both verdicts", "a set ended access", "a member ended access",
		"only a server's reading was lost",
	} {
		if ran == count && !seen[event] {
			t.Errorf("no seed got as far as: %s", event)
		}
	}
}

// A replayScenario has the plain sets p0 to p2, inner of some of them, outer of inner and p2, and logs.
type replayScenario struct {
	*scenario
	lines     []loggedRequest
	spellings []string // the requests of spellingLog
	writes    []string // the set that each operation was asked to write
}

func (s *replayScenario) oneOf(texts ...string) string { return texts[s.rand.IntN(len(texts))] }

func (s *replayScenario) drawDirectory(depth int, words ...string) (dir string) {
	for range depth {
		dir += "/" + s.oneOf(words...)
	}
	return dir
}

// drawGrants returns paths that end above, at and inside the repositories of the log.
func (s *replayScenario) drawGrants() []string {
	paths := []string{steadyPath}
	for range 2 + s.rand.IntN(5) {
		dir := "/c" + s.drawDirectory(1+min(1, s.rand.IntN(6)), "a", "b", "a", "b", "$v")
		paths = append(paths, dir+s.oneOf(
			"", "", "", "/repodata", "/repodata/repomd.xml", "/Packages", "/Packages/x", "/Packages/$v/y.rpm", "/$v/x",
			"/listing"))
	}
	return model.Sorted(paths)
}

func (s *replayScenario) drawFile() string {
	s.named++
	return s.file(fmt.Sprint(s.named, ".txt"), s.drawGrants())
}

func (s *replayScenario) drawCatalog() {
	for _, set := range []string{"p0", "p1", "p2"} {
		s.record("add", set, s.drawFile())
	}
	s.record("compose", "inner", "p0", "p1")
	s.record("compose", "outer", "inner", "p2")
	s.record("tag", "p0", "prod")
}

// drawLogs spreads requests over a log of columns and a log that mixes the other kinds of line.
func (s *replayScenario) drawLogs() {
	start := time.Date(2026, time.February, 3, 0, 0, 0, 0, time.UTC)
	steady := loggedRequest{steadyPath, steadyPath + "/repodata/repomd.xml", "192.0.2.1", "", 200, start}
	s.lines = []loggedRequest{steady, steady}
	columns := []string{columnsHeader, steady.columns()}
	mixed := []string{`192.0.2.1 - - [03/Feb/2026:00:00:00 +0000] "GET ` + steady.request + ` HTTP/1.1" 200 512` + "\n"}
	statuses := []int{200, 200, 200, 206, 304, 400, 416, 429, 499, 502, 401, 403, 403, 404, 410}
	for range linesPerLog {
		repository := "/c" + s.drawDirectory(min(2, s.rand.IntN(8)), "a", "b", "a", "b", "other")
		l := loggedRequest{
			repository: repository,
			request: repository + s.oneOf("/repodata/repomd.xml", "/repodata/x", "/repodata/listing", "/Packages/x/y.rpm",
				"/Packages/x/z.rpm", "/Packages/w/y.rpm", "/Packages/w/listing", "/Packages/listing", "/listing", "/key.gpg"),
			client: fmt.Sprint("192.0.2.", 1+s.rand.IntN(20)),
			status: statuses[s.rand.IntN(len(statuses))],
			time:   start.Add(time.Duration(s.rand.IntN(1e6)) * time.Second),
		}
		if s.rand.IntN(8) == 0 {
			columns = append(columns, l.columns())
		} else {
			mixed = append(mixed, s.drawLine(&l)+"\n")
		}
		s.lines = append(s.lines, l)
	}
	s.write(requestLog, strings.Join(mixed, ""))
	s.write(columnLog, strings.Join(columns, ""))
}

func (s *replayScenario) drawWrite() []string {
	set := s.oneOf("p0", "p1", "p2")
	anyVersion := versionRef(set, 1+s.rand.IntN(s.now()[set].Version))
	switch s.rand.IntN(8) {
	case 0:
		return []string{"rollback", anyVersion}
	case 1:
		return []string{"tag", "p0", "prod", "--move"}
	case 2:
		return []string{"tag", anyVersion, "prod", "--move"}
	case 3:
		return append([]string{"compose", "inner"}, strings.Fields(s.oneOf("p0", "p1", "p0 p1", "p1 p2"))...)
	}
	return []string{"update", set, s.drawFile()}
}

// record makes a write, and reports whether that changed anything.
func (s *replayScenario) record(write ...string) bool {
	s.want(s.replayed(append(slices.Clone(write), "-m", fmt.Sprint("Write ", s.lastOp()+1))...), exitDone, "")
	state := s.readState()
	if reflect.DeepEqual(state, s.now()) {
		return false
	}
	set, _, _ := strings.Cut(write[1], "@")
	s.states, s.writes = append(s.states, state), append(s.writes, set)
	return true
}

// allowsOrLists matches a request with the listing rule: a directory on the way to a path may be listed.
func allowsOrLists(paths []string, request string) bool {
	dir, isListing := strings.CutSuffix(request, "/listing")
	return model.Allows(paths, request) || isListing && slices.ContainsFunc(paths, func(p string) bool {
		for strings.Count(p, "/") > strings.Count(dir, "/") {
			p = path.Dir(p)
		}
		return model.Allows([]string{p}, dir)
	})
}

// A trafficRow is what a report says of some requests to one repository.
type trafficRow struct {
	Repository    string
	Hits, Clients int
	Last          string
	Sets, Holders []string
}

type trafficReport struct {
	Traffic struct {
		Requests, Unreadable int
		Lost, Gained         []trafficRow
	}
}

func rowOf(lines []loggedRequest) trafficRow {
	row, clients := trafficRow{Hits: len(lines)}, map[string]bool{}
	for _, l := range lines {
		row.Repository = l.repository
		if l.client != "" {
			clients[l.client] = true
		}
		if l.holder != "" {
			row.Holders = model.Sorted(row.Holders, []string{l.holder})
		}
		if !l.time.IsZero() {
			row.Last = max(row.Last, l.time.Format(time.RFC3339))
		}
	}
	row.Clients = len(clients)
	return row
}

// statusesOf counts the lines that have a status.
func statusesOf(lines []loggedRequest) map[string]int {
	statuses := map[string]int{}
	for _, l := range lines {
		if l.status != 0 {
			statuses[fmt.Sprint(l.status)]++
		}
	}
	return statuses
}

// turning returns the sets and tags that the last operation made stop allowing a served request,
// or start allowing a refused one.
func (s *replayScenario) turning(l loggedRequest) (names []string) {
	before := s.states[s.lastOp()-1].grantors()
	for g, version := range s.now().grantors() {
		was := allowsOrLists(model.Outermost(s.pathsOf(g.set, before[g])), l.request)
		is := allowsOrLists(model.Outermost(s.pathsOf(g.set, version)), l.request)
		if was == l.isServed() && is != l.isServed() {
			names = append(names, strings.TrimSuffix(g.set+"@"+g.tag, "@"))
			s.seen["a tag changed traffic"] = s.seen["a tag changed traffic"] || g.tag != ""
		}
	}
	return names
}

// modelTraffic returns what the last operation lost of the served lines, or gained of the others.
func (s *replayScenario) modelTraffic(isServed bool) (rows []trafficRow) {
	lines, sets := map[string][]loggedRequest{}, map[string][]string{}
	for _, l := range s.lines {
		if l.isServed() != isServed {
			continue
		}
		if names := s.turning(l); names != nil {
			lines[l.repository] = append(lines[l.repository], l)
			sets[l.repository] = model.Sorted(sets[l.repository], names)
		}
	}
	for _, repository := range slices.Sorted(maps.Keys(lines)) {
		row := rowOf(lines[repository])
		row.Sets = sets[repository]
		rows = append(rows, row)
	}
	return rows
}

// checkReplay checks the dry run of a write, and the diff of the operation that it becomes.
func (s *replayScenario) checkReplay(write []string) {
	report := []string{"--requests", requestLog, "--requests", columnLog, "--format", "json"}
	gate := []string{"--fail-on", "traffic"}
	dryRun := slices.Concat(write, []string{"--dry-run"}, report)
	foretold, gated := s.run(dryRun...), s.try(slices.Concat(dryRun, gate)...) // a refused write prints no JSON
	var lost, gained []trafficRow
	code := exitDone
	if s.record(write...) {
		if lost, gained = s.modelTraffic(true), s.modelTraffic(false); lost != nil {
			code = exitNo
		}
		s.seen[verdictOfExitCode[code]] = true
		s.seen["traffic was gained"] = s.seen["traffic was gained"] || gained != nil
		diff := slices.Concat([]string{"diff", opRef(s.lastOp())}, report, gate)
		s.checkTraffic(diff, s.want(s.try(diff...), code, ""), lost, gained)
		s.checkLostSpellings()
	}
	s.checkTraffic(dryRun, foretold, lost, gained)
	if gated.code != code {
		s.Errorf("%s %s: exit code %d, want %d\n%s", dryRun, gate, gated.code, code, gated.stderr)
	}
}

func (s *replayScenario) checkTraffic(args []string, output string, lost, gained []trafficRow) {
	got := parse[trafficReport](s, output).Traffic
	if got.Requests != len(s.lines) {
		s.Errorf("%s: %d requests, want %d", args, got.Requests, len(s.lines))
	}
	for way, rows := range map[string][2][]trafficRow{"lost": {got.Lost, lost}, "gained": {got.Gained, gained}} {
		slices.SortFunc(rows[0], func(a, b trafficRow) int { return strings.Compare(a.Repository, b.Repository) })
		if fmt.Sprint(rows[0]) != fmt.Sprint(rows[1]) {
			s.Errorf("%s: %s is\n%v, want\n%v", args, way, rows[0], rows[1])
		}
	}
}

type verdictRow struct {
	trafficRow
	Request, Nearest string
	Reason           string
	Allowed          bool
	Statuses         map[string]int
	Warnings         []string
	RemovedBy        removalRow `json:"removed_by"`
}

type removalRow struct {
	Set, Message       string
	Version, Op, Until int
}

// checkVerdicts checks that a version has one row for each repository and verdict, and what that says.
func (s *replayScenario) checkVerdicts(set string, version int) {
	type key struct {
		repository string
		isAllowed  bool
	}
	ref, paths, code := versionRef(set, version), s.pathsOf(set, version), exitDone
	groups := map[key][]loggedRequest{}
	for _, l := range s.lines {
		k := key{l.repository, allowsOrLists(paths, l.request)}
		if groups[k] = append(groups[k], l); !k.isAllowed {
			code = exitNo
		}
	}
	o := s.try("check", ref, "--requests", requestLog, "--requests", columnLog, "--format", "json")
	output := s.want(o, code, "")
	for _, row := range parse[[]verdictRow](s, output) {
		k := key{row.Repository, row.Allowed}
		if want := rowOf(groups[k]); fmt.Sprint(row.trafficRow) != fmt.Sprint(want) {
			s.Errorf("check %s: the row %+v, want %+v", ref, row, want)
		}
		if want := statusesOf(groups[k]); !maps.Equal(row.Statuses, want) {
			s.Errorf("check %s: the row %+v, want the statuses %v", ref, row, want)
		}
		if !slices.ContainsFunc(groups[k], func(l loggedRequest) bool { return l.request == row.Request }) {
			s.Errorf("check %s: the request is none of the row's: %+v", ref, row)
		}
		if delete(groups, k); groups[key{row.Repository, !row.Allowed}] != nil {
			s.seen["a repository had both verdicts"] = true
		}
		if !row.Allowed {
			s.checkDenial(set, version, row)
		}
	}
	for k := range groups {
		s.Errorf("check %s: no row for %+v", ref, k)
	}
}

func (s *replayScenario) checkDenial(set string, version int, row verdictRow) {
	// Every set has a path under /c, so there always is a nearest one.
	if paths := s.pathsOf(set, version); !slices.Contains(paths, row.Nearest) {
		s.Errorf("check %s %s: the nearest path %q is none of %q", versionRef(set, version), row.Request, row.Nearest, paths)
	}
	if want := s.modelRemoval(set, version, row.Request); row.RemovedBy != want {
		s.Errorf("check %s %s: removed by %+v, want %+v", versionRef(set, version), row.Request, row.RemovedBy, want)
	}
}

// modelRemoval blames the set that an operation was asked to write, since all others only followed it.
func (s *replayScenario) modelRemoval(set string, version int, request string) removalRow {
	until := version
	for until > 1 && !allowsOrLists(s.pathsOf(set, until-1), request) {
		until--
	}
	if until == 1 {
		return removalRow{}
	}
	op := slices.IndexFunc(s.states, func(state catalogState) bool { return state[set].Version == until })
	cause := s.writes[op]
	s.seen[map[bool]string{true: "a set ended access", false: "a member ended access"}[cause == set]] = true
	return removalRow{cause, fmt.Sprint("Write ", op), s.states[op][cause].Version, op, until}
}

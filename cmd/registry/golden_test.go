package main

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

var updateGolden = flag.Bool("update", false, "write the golden answers and the reference of commands again")

// A scriptAnswer is the result of one line of a script. Output is parsed if it is JSON, and is otherwise text.
type scriptAnswer struct {
	Command string `json:"command"`
	Code    int    `json:"code"`
	Output  any    `json:"output"`
}

func TestGoldenAnswers(t *testing.T) {
	t.Parallel()
	if *updateGolden {
		recordAnswers(t)
	}
	expectGoldenAnswers(t, runScript(t, func() {}))
}

// Times are recorded in whole seconds, so the writes of a quick script share most of theirs. The answers must be
// the same when no two writes do.
func TestSlowAnswersDoNotDependOnTheClock(t *testing.T) {
	t.Parallel()
	expectGoldenAnswers(t, runScript(t, awaitNextSecond))
}

func awaitNextSecond() { time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second))) }

func goldenFile(name string) string {
	return filepath.Join(corpus.ProjectRoot(), "testdata", "golden", name)
}

func expectGoldenAnswers(t *testing.T, answers []scriptAnswer) {
	t.Helper()
	recorded := strings.Split(strings.TrimSpace(string(corpus.Read(t, goldenFile("answers")))), "\n")
	if len(answers) != len(recorded) {
		t.Fatalf("%d commands have %d recorded answers", len(answers), len(recorded))
	}
	for i, got := range answers {
		want := parse[scriptAnswer](t, recorded[i])
		if got.Command != want.Command || got.Code != want.Code || !keeps(got.Output, want.Output) {
			t.Errorf("want: %s\n got: %s\nanswer %d has changed: %s", recorded[i], must(json.Marshal(got)), i+1, got.Command)
		}
	}
}

// runScript runs each command of the script on new registries, and calls afterWrite after each that has
// recorded an operation.
func runScript(t *testing.T, afterWrite func()) (answers []scriptAnswer) {
	s, samples := newSite(t), filepath.Join(corpus.ProjectRoot(), "testdata")
	other := testdb.New(t)
	names := strings.NewReplacer(samples, "$SAMPLES", s.db, "$REGISTRY_DB")
	for line := range strings.Lines(string(corpus.Read(t, goldenFile("commands")))) {
		line = strings.TrimSpace(line)
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		cmd := s.command("bash", "-euc", line)
		cmd.Env = append(cmd.Env, "OTHER_DB="+other, "REGISTRY_AUTHOR=tester",
			"SAMPLES="+samples, "CASES="+filepath.Join(samples, "cases"))
		o := finish(cmd)
		text := names.Replace(o.stdout)
		a := scriptAnswer{line, o.code, text}
		if json.Valid([]byte(text)) {
			a.Output = parse[any](t, text)
		}
		if report, isObject := a.Output.(map[string]any); isObject && report["op"] != nil && report["op"] != 0.0 {
			afterWrite()
		}
		answers = append(answers, a)
	}
	return answers
}

// recordAnswers runs the script twice, at different times, and writes down what both runs agree on.
func recordAnswers(t *testing.T) {
	first := runScript(t, func() {})
	time.Sleep(time.Second)
	var lines []byte
	for i, a := range runScript(t, func() {}) {
		a.Output = markVarying(a.Output, first[i].Output)
		lines = append(append(lines, must(json.Marshal(a))...), '\n')
	}
	if err := os.WriteFile(goldenFile("answers"), lines, 0o644); err != nil {
		t.Fatal(err)
	}
}

// markVarying returns a, with each string that differs in b replaced by the constant varies.
func markVarying(a, b any) any {
	switch a := a.(type) {
	case map[string]any:
		for key := range a {
			a[key] = markVarying(a[key], b.(map[string]any)[key])
		}
	case []any:
		for i := range a {
			a[i] = markVarying(a[i], b.([]any)[i])
		}
	case string:
		if a != b {
			return varies
		}
	}
	return a
}

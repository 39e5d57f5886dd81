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
	dir := filepath.Join(corpus.ProjectRoot(), "testdata", "golden")
	script, file := string(corpus.Read(t, filepath.Join(dir, "commands"))), filepath.Join(dir, "answers")
	if *updateGolden {
		recordAnswers(t, script, file)
	}
	recorded := strings.Split(strings.TrimSpace(string(corpus.Read(t, file))), "\n")
	answers := runScript(t, script)
	if len(answers) != len(recorded) {
		t.Fatalf("%d commands have %d recorded answers", len(answers), len(recorded))
	}
	for i, got := range answers {
		want := parse[scriptAnswer](t, recorded[i])
		if got.Command != want.Command || got.Code != want.Code || !keeps(got.Output, want.Output) {
			t.Errorf("answer %d has changed\n got: %s\nwant: %s", i+1, must(json.Marshal(got)), recorded[i])
		}
	}
}

// runScript runs each command of a script on new registries.
func runScript(t *testing.T, script string) (answers []scriptAnswer) {
	s, samples := newSite(t), filepath.Join(corpus.ProjectRoot(), "testdata")
	other := testdb.New(t)
	names := strings.NewReplacer(samples, "$SAMPLES", s.db, "$REGISTRY_DB")
	for line := range strings.Lines(script) {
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
		answers = append(answers, a)
	}
	return answers
}

// recordAnswers runs a script twice, at different times, and writes down what both runs agree on.
func recordAnswers(t *testing.T, script, file string) {
	first := runScript(t, script)
	time.Sleep(time.Second)
	var lines []byte
	for i, a := range runScript(t, script) {
		a.Output = markVarying(a.Output, first[i].Output)
		lines = append(append(lines, must(json.Marshal(a))...), '\n')
	}
	if err := os.WriteFile(file, lines, 0o644); err != nil {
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

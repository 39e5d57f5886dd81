package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/testdb"
)

// TestMain builds the binary, and puts it on the PATH.
func TestMain(m *testing.M) {
	dir := must(os.MkdirTemp("", "registry-test"))
	path := dir + string(os.PathListSeparator) + os.Getenv("PATH")
	err := errors.Join(buildBinary(dir), os.Chmod(dir, 0o755), os.Setenv("PATH", path))
	// A race ends the binary with exit code 66, which no test expects. Other exits do not linger.
	err = errors.Join(err, os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0"))
	for _, name := range []string{"REGISTRY_DB", "REGISTRY_SET", "REGISTRY_AUTHOR", "NO_COLOR"} {
		err = errors.Join(err, os.Unsetenv(name))
	}
	code := 1
	if err == nil {
		code = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// buildBinary builds as the Makefile does, but without -trimpath, which would compile every
// dependency a second time. If the tests run under the race detector, so does the binary.
func buildBinary(dir string) error {
	race, cgo := "-race=false", "CGO_ENABLED=0"
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return errors.New("the tests cannot tell how they were built")
	}
	if slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		race, cgo = "-race", "CGO_ENABLED=1"
	}
	build := exec.Command("go", "build", race, "-tags", "urfave_cli_no_docs",
		"-ldflags", "-s -w -X main.version=test", "-o", dir, ".")
	build.Env, build.Stderr = append(os.Environ(), cgo), os.Stderr
	return build.Run()
}

// patience is how long a test waits for something that should happen at once.
const patience = 2 * time.Minute

// await polls until a condition holds, and fails the test if that takes too long.
func await(t testing.TB, what string, interval time.Duration, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(interval) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s", patience, what)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func codeOf(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

// TestTranscripts runs testdata/*.txtar. Each has $REGISTRY_DB and $OTHER_DB on
// the database under test, the project's samples in $SAMPLES, and three commands:
// "status N COMMAND..." wants that exit code, "accept RISK COMMAND..." wants a refusal for that risk
// and repeats the command as the hint says, and "sql STATEMENT" tampers.
func TestTranscripts(t *testing.T) {
	t.Parallel()
	testscript.Run(t, testscript.Params{
		Dir: "testdata", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("REGISTRY_DB", testdb.New(t))
			env.Setenv("OTHER_DB", testdb.New(t))
			env.Setenv("REGISTRY_AUTHOR", "tester")
			env.Setenv("GORACE", os.Getenv("GORACE"))
			env.Setenv("SAMPLES", filepath.Join(corpus.ProjectRoot(), "testdata"))
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "postgres" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return testdb.Server() != "", nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": func(ts *testscript.TestScript, _ bool, args []string) {
				code := codeOf(ts.Exec(args[1], args[2:]...))
				if fmt.Sprint(code) != args[0] {
					ts.Fatalf("exit code %d, want %s", code, args[0])
				}
				if said := ts.ReadFile("stderr"); code >= exitFailure && !strings.Contains(said, "\nhint: ") {
					ts.Fatalf("the error has no hint")
				}
			},
			"accept": func(ts *testscript.TestScript, _ bool, args []string) {
				code := codeOf(ts.Exec(args[1], args[2:]...))
				said := ts.ReadFile("stderr")
				if code != exitNo || !strings.Contains(said, ": risk "+args[0]+": ") {
					ts.Fatalf("exit code %d, want a refusal for the risk %s", code, args[0])
				}
				_, expect, _ := strings.Cut(strings.TrimSpace(said), "with --expect ")
				ts.Check(ts.Exec(args[1], append(slices.Clone(args[2:]), "--expect", expect)...))
			},
			"sql": func(ts *testscript.TestScript, _ bool, args []string) {
				testdb.Exec(t, ts.Getenv("REGISTRY_DB"), args[0])
			},
		},
	})
}

// A site is a directory to run commands in, and its registry.
type site struct {
	testing.TB
	dir, db string
}

func newSite(t testing.TB) site { return site{t, t.TempDir(), testdb.New(t)} }

// another returns the same directory with a registry that is yet to be made.
func (s site) another() site { return site{s.TB, s.dir, testdb.New(s)} }

func (s site) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "REGISTRY_DB="+s.db)
	return cmd
}

type outcome struct {
	code           int
	stdout, stderr string
}

func finish(cmd *exec.Cmd) outcome {
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	code := codeOf(cmd.Run())
	return outcome{code, stdout.String(), stderr.String()}
}

// want checks an outcome's code and that its standard error has some text.
func (s site) want(o outcome, code int, said string) string {
	s.Helper()
	if o.code != code || !strings.Contains(o.stderr, said) {
		s.Errorf("exit code %d, want %d with %q\n%.2000s%.2000s", o.code, code, said, o.stdout, o.stderr)
	}
	return o.stdout
}

func (s site) try(args ...string) outcome { return finish(s.command("registry", args...)) }

// run runs a command that must succeed, and returns its output.
func (s site) run(args ...string) string {
	s.Helper()
	return s.want(s.try(args...), exitDone, "")
}

func (s site) shell(script string) outcome {
	return finish(s.command("bash", "-euo", "pipefail", "-c", script))
}

func (s site) path(name string) string { return filepath.Join(s.dir, name) }

func (s site) write(name, data string) string {
	s.Helper()
	err := errors.Join(os.MkdirAll(filepath.Dir(s.path(name)), 0o755), os.WriteFile(s.path(name), []byte(data), 0o644))
	if err != nil {
		s.Fatal(err)
	}
	return s.path(name)
}

// generated writes out a made-up history, and returns its files, oldest first.
func (s site) generated(paths, versions int) (files []string) {
	for i, list := range gen.History(paths, versions) {
		files = append(files, s.write(fmt.Sprintf("%03d.txt", i+1), gen.Text(list)))
	}
	return files
}

// load records each file as a version of the set cdn.
func (s site) load(files []string) {
	s.Helper()
	verb := "add"
	for _, file := range files {
		s.run(verb, "cdn", file, "-m", "Import "+filepath.Base(file))
		verb = "update"
	}
}

func needs(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skip(program + " is not installed")
		}
	}
}

// readingCommands has each command that reads, for a registry that load has filled.
var readingCommands = [][]string{
	{"list"}, {"log"}, {"log", "--path", "/content"}, {"tag", "cdn"}, {"show", "cdn"}, {"diff", "cdn"}, {"export", "cdn"},
	{"check", "cdn", "/listing"}, {"find", "--cert", "001.txt"}, {"verify"},
	{"checkpoint"}, {"audit", "--since", "2000-01-01"}, {"find", "--under", "/content"},
	{"compose", "all", "cdn", "--dry-run"}, {"tag", "cdn", "prod", "--dry-run"},
	{"bundle", "-o", "-"}, {"update", "cdn", "--add", "/x", "--dry-run"},
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

func parse[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v: %.500s", err, text)
	}
	return value
}

func realManifest(t testing.TB) string { return corpus.Glob(t, "files/catalog-manifest.zip")[0] }

// paths returns the paths of a REF.
func (s site) paths(ref string) []string {
	s.Helper()
	return parse[contract.Export](s, s.run("export", ref, "--format", "json")).Paths
}

// catalog imports what writeCatalog writes.
func (s site) catalog(products, subscriptions int) {
	s.Helper()
	s.writeCatalog(products, subscriptions)
	s.run("import", "catalog")
}

// writeCatalog writes products p0, p1… and subscriptions s0, s1…, each made of p0 and
// of the other products that the bits of its number pick.
func (s site) writeCatalog(products, subscriptions int) {
	s.Helper()
	for p := range products {
		paths := gen.CDN(100)
		for i := range paths {
			paths[i] = fmt.Sprint("/p", p, paths[i])
		}
		s.write(fmt.Sprintf("catalog/p%d.txt", p), gen.Text(paths))
	}
	for n := range subscriptions {
		recipe := "include p0\n"
		for p := 1; p < products; p++ {
			if n>>((p-1)%7)&1 == 1 {
				recipe += fmt.Sprintf("include p%d\n", p)
			}
		}
		s.write(fmt.Sprintf("catalog/s%d.recipe", n), recipe)
	}
	s.write("requests", "/p0/new/repodata/repomd.xml\n")
}

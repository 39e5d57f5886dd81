// Package corpus gives tests and benchmarks the real-world data, which is
// third-party and kept outside the project: in $REGISTRY_SHARED, or else in
// ../shared. A test that asks for it is skipped where it is absent.
package corpus

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// sharedDir returns the directory that holds corpus/ and tools/, or "" if it is absent.
func sharedDir() string {
	dir := os.Getenv("REGISTRY_SHARED")
	if dir == "" {
		dir = filepath.Join(ProjectRoot(), "..", "shared")
	}
	if _, err := os.Stat(filepath.Join(dir, "corpus")); err != nil {
		return ""
	}
	return dir
}

// ProjectRoot returns the nearest directory upwards that holds a go.mod.
func ProjectRoot() string {
	dir, _ := os.Getwd()
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}

// Glob returns the corpus files that match pattern; there must be some.
func Glob(t testing.TB, pattern string) []string {
	t.Helper()
	names, err := filepath.Glob(filepath.Join(need(t), "corpus", pattern))
	if err != nil || len(names) == 0 {
		t.Fatalf("no corpus file matches %s: %v", pattern, err)
	}
	return names
}

// Read returns a file's content.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Paths returns the right result for a corpus file, from the list beside it.
func Paths(t testing.TB, name string) []string {
	t.Helper()
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".bin"), ".pem")
	return strings.Fields(string(Read(t, name+".paths")))
}

// History writes out the lists of the real history and returns their file
// names, oldest first. Each is named NNN_YYYY-MM-DD.txt.
func History(t testing.TB) []string {
	t.Helper()
	dir := t.TempDir()
	tool(t, "expand-history", dir)
	names, err := filepath.Glob(filepath.Join(dir, "*.txt"))
	if err != nil {
		t.Fatal(err)
	}
	return names
}

// RefDecode returns the paths of a blob according to the independent decoder,
// and fails the test on anything that a deployed decoder would reject.
func RefDecode(t testing.TB, blob []byte) []string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "blob")
	if err := os.WriteFile(name, blob, 0o600); err != nil {
		t.Fatal(err)
	}
	return strings.Fields(tool(t, "refdecode", "--portable", name))
}

func tool(t testing.TB, name string, args ...string) string {
	t.Helper()
	script := filepath.Join(need(t), "tools", name)
	if _, err := exec.LookPath("python3"); err != nil {
		t.Skip("python3 is not installed, and the corpus tools need it")
	}
	out, err := exec.Command("python3", append([]string{script}, args...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

func need(t testing.TB) string {
	t.Helper()
	dir := sharedDir()
	if dir == "" {
		t.Skip("the corpus is absent: set REGISTRY_SHARED to run this")
	}
	return dir
}

package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// layers are the folders of docs/internals/design.md, the lowest first. A package belongs to the longest
// folder that it lies in.
var layers = []string{
	"internal/base", "pathset", "internal/paths", "codec", "diff", "internal/blobs", "codec/cert",
	"internal/access", "guard",
	"migrations", "store", "internal/app", "cmd",
}

func layerOf(pkg string) int {
	found := -1
	for i, folder := range layers {
		if strings.HasPrefix(pkg+"/", folder+"/") && (found < 0 || len(folder) > len(layers[found])) {
			found = i
		}
	}
	return found
}

func TestImportsBetweenFoldersRunOneWay(t *testing.T) {
	t.Parallel()
	const module = "example.com/registry/"
	out, err := exec.Command("go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`, ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	isForeign := func(pkg string) bool { return !strings.HasPrefix(pkg, module) }
	seen := map[int]bool{}
	for line := range strings.Lines(string(out)) {
		packages := strings.Fields(line)
		if isForeign(packages[0]) {
			continue
		}
		own := layerOf(strings.TrimPrefix(packages[0], module))
		if own < 0 {
			t.Errorf("%s lies in no layer", packages[0])
		}
		seen[own] = true
		for _, imported := range slices.DeleteFunc(packages[1:], isForeign) {
			if layerOf(strings.TrimPrefix(imported, module)) > own {
				t.Errorf("%s imports %s, which lies above it", packages[0], imported)
			}
		}
	}
	if len(seen) != len(layers) {
		t.Errorf("only %d of the %d layers have a package", len(seen), len(layers))
	}
}

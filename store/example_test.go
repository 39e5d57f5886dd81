package store_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func Example() {
	ctx, dir := context.Background(), must(os.MkdirTemp("", "example"))
	defer func() { _ = os.RemoveAll(dir) }()
	s := must(store.Open(ctx, filepath.Join(dir, "registry.db"), store.Options{Mode: store.Create}))
	defer func() { _ = s.Close() }()

	v1 := must(s.Add(ctx, "cdn", must(pathset.New("/dist/os")), store.Commit{Author: "release"}))
	v2 := must(s.Update(ctx, "cdn", func(current *pathset.Set) (*pathset.Set, error) {
		return pathset.Union(current, must(pathset.New("/dist/iso")))
	}, store.Commit{Author: "release", Message: "Add images", Expect: 1}))

	d := must(s.Diff(ctx, v1.Version, v2.Version))
	fmt.Println(v2.Version, "adds", slices.Collect(d.Added().All()))

	blob := must(s.Blob(ctx, must(s.Resolve(ctx, "cdn~1"))))
	fmt.Println(len(blob) == v1.BlobBytes)
	// Output:
	// cdn@v2 adds [/dist/iso]
	// true
}

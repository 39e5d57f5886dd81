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

func ExampleStore_Undo() {
	ctx, dir := context.Background(), must(os.MkdirTemp("", "example"))
	defer func() { _ = os.RemoveAll(dir) }()
	s := must(store.Open(ctx, filepath.Join(dir, "registry.db"), store.Options{Mode: store.Create}))
	defer func() { _ = s.Close() }()

	must(s.Add(ctx, "cdn", must(pathset.New("/dist/os")), store.Commit{}))
	must(s.Update(ctx, "cdn", func(*pathset.Set) (*pathset.Set, error) { return pathset.New("/dist") }, store.Commit{}))
	if err := s.Undo(ctx, 2, store.Commit{Message: "Too broad"}); err != nil {
		panic(err)
	}

	for o, err := range s.Operations(ctx) {
		if err != nil {
			panic(err)
		}
		then := must(s.Resolve(ctx, fmt.Sprint("cdn@op:", o.Number)))
		fmt.Println(o.Number, o.Command, slices.Collect(must(s.Load(ctx, then)).All()))
	}
	// Output:
	// 3 undo [/dist/os]
	// 2 update [/dist]
	// 1 add [/dist/os]
}

package pathset_test

import (
	"fmt"
	"log"

	"example.com/registry/pathset"
)

func Example() {
	s, err := pathset.New("/dist/$releasever/os", "/beta/$releasever/os")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Len(), "paths in", s.Root(), "nodes")
	fmt.Println(s.Match("/dist/9/os/repodata/repomd.xml", pathset.NoListing))
	fmt.Println(s.Allows("/dist/9/debug", pathset.NoListing))
	// Output:
	// 2 paths in 4 nodes
	// {/dist/$releasever/os false} true
	// false
}

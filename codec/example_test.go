package codec_test

import (
	"fmt"
	"log"
	"slices"

	"example.com/registry/codec"
	"example.com/registry/pathset"
)

func Example() {
	s, err := pathset.New("/dist/os", "/beta", "/beta/os")
	if err != nil {
		log.Fatal(err)
	}
	blob, err := codec.Encode(s, codec.Fast)
	if err != nil {
		log.Fatal(err)
	}
	packed, err := codec.Decode(blob)
	if err != nil {
		log.Fatal(err)
	}
	// /beta already grants /beta/os.
	fmt.Println(slices.Collect(packed.All()))
	// Output: [/beta /dist/os]
}

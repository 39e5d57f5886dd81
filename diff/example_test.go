package diff_test

import (
	"fmt"
	"log"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/pathset"
)

func Example() {
	before, _ := pathset.New("/beta/$v/os", "/dist/$v/os")
	after, _ := pathset.New("/beta/$v/os", "/dist/$v/os", "/beta/$v/iso", "/dist/$v/iso")
	d := diff.Sets(before, after)

	changes, err := d.Changes()
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range changes {
		fmt.Println(c.Kind, slices.Collect(c.Places.All()))
	}

	access, err := d.Access()
	if err != nil {
		log.Fatal(err)
	}
	for path := range access.Widened.All() {
		fmt.Println("now allowed:", access.Example(path))
	}
	// Output:
	// added [/beta/$v/iso /dist/$v/iso]
	// now allowed: /beta/any/iso
	// now allowed: /dist/any/iso
}

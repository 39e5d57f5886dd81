package source

import (
	"slices"
	"testing"
)

func TestPathCountDoesNotDependOnChunks(t *testing.T) {
	const text = "/a/b\n\nc/d\n[\"/e\", \"/f/g\", \"/h\", \"/i\"]\nnone\n"
	for size := 1; size <= len(text); size++ {
		var c pathCounter
		for chunk := range slices.Chunk([]byte(text), size) {
			_, _ = c.Write(chunk)
		}
		if c.lines != 3 || c.strings != 4 {
			t.Errorf("in chunks of %d: %d lines and %d strings", size, c.lines, c.strings)
		}
	}
}

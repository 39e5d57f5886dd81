package pathset

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"example.com/registry/internal/hint"
)

// The limits of a Set. They bound the work that a few hostile bytes can cause,
// and are at least ten times what the largest known real set needs.
const (
	MaxPaths     = 10_000_000 // paths in a set
	MaxPathBytes = 4096       // bytes in a path
	MaxSegments  = 128        // segments in a path
)

var (
	// ErrTooManyPaths reports a set of more than MaxPaths paths.
	ErrTooManyPaths = hint.New("more than the limit of 10,000,000 paths", "split the paths over several sets")

	errTooLong = hint.New("a path is longer than the limit of 4,096 bytes", "check that each path is on a line of its own")
	errTooDeep = hint.New("a path has more than the limit of 128 segments", "check that each path is on a line of its own")
	errRoot    = hint.New(`the path "/" would grant everything, and cannot be packed`,
		"list the top-level directories instead")
)

// Check reports why path should not be put in a Set, or nil if it may be.
//
// A path is a slash and a segment, one or more times. A segment is UTF-8 text
// without control or invisible formatting characters, and is none of ".", ".."
// and "PATH END".
func Check(path string) error {
	switch {
	case len(path) > MaxPathBytes:
		return errTooLong
	case path == "/":
		return errRoot
	case !strings.HasPrefix(path, "/"):
		return errors.New("a path must start with a slash")
	case strings.Count(path, "/") > MaxSegments:
		return errTooDeep
	}
	for word := range strings.SplitSeq(path[1:], "/") {
		if err := checkWord(word); err != nil {
			return err
		}
	}
	for _, r := range path {
		if r >= utf8.RuneSelf && unicode.In(r, invisibleClasses...) {
			return errInvisible(r)
		}
	}
	return nil
}

// invisibleClasses hold the characters that take no room on a screen. [Check]
// refuses them all, and a Set only those that neverStored lists.
var invisibleClasses = []*unicode.RangeTable{
	unicode.Cf, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector,
}

func errInvisible(r rune) error {
	return hint.Add(fmt.Errorf("a segment holds the invisible character %U", r), "remove it, or percent-encode it")
}

func checkWord(word string) error {
	switch word {
	case "":
		return hint.New("a segment is empty", "remove the doubled or trailing slash")
	case ".", "..":
		return hint.Add(fmt.Errorf("the segment %q is not allowed", word), "spell the path out without . and ..")
	case "PATH END":
		return hint.New(`the segment "PATH END" is reserved: python-rhsm would grant its whole parent`,
			"rename that directory")
	}
	for i := 0; i < len(word); i++ {
		if c := word[i]; c < ' ' || c > '~' || c == '/' {
			return checkRunes(word[i:])
		}
	}
	return nil
}

func checkRunes(text string) error {
	if !utf8.ValidString(text) {
		return hint.New("a segment is invalid UTF-8", "save the paths as UTF-8")
	}
	for _, r := range text {
		switch {
		case r == '/':
			return errors.New("a segment holds a slash")
		case r < ' ' || 0x7f <= r && r <= 0x9f:
			return hint.Add(fmt.Errorf("a segment holds the control character %U", r), "remove it, or percent-encode it")
		case neverStored(r):
			return errInvisible(r)
		}
	}
	return nil
}

// neverStored reports the invisible characters that no Set has ever held. The
// list must not grow: stored sets and issued certificates have to stay readable.
func neverStored(r rune) bool {
	switch r {
	case 0x00ad, 0x061c, 0x200b, 0x200e, 0x200f, 0x2060, 0xfeff:
		return true
	}
	return 0x2028 <= r && r <= 0x202e || 0x2066 <= r && r <= 0x2069
}

// cutWord splits a non-empty "/word/rest" into "word" and "/rest".
func cutWord(path string) (word, rest string) {
	if i := strings.IndexByte(path[1:], '/'); i >= 0 {
		return path[1 : i+1], path[i+1:]
	}
	return path[1:], ""
}

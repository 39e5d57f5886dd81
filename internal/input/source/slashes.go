package source

import (
	"fmt"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
)

// CheckSlashes refuses the value of a flag if its path has a doubled or trailing slash. An unset shell
// variable leaves such a slash behind, and the tidied path would cover more than was meant, or something else.
func CheckSlashes(flag, text string) error {
	path, _, err := CutURL(Trim(Unquote(Trim(text))))
	if err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	var fault string
	switch {
	case strings.Contains(path, "//"):
		fault = "has a doubled slash"
	case strings.HasSuffix(path, "/"):
		fault = "ends in a slash"
	default:
		return nil
	}
	const advice = "check for an unset shell variable, and put a path with a $ in single quotes"
	if strings.Contains(path, "://") { // a URL after other text, which may hold a password
		return hint.Add(fmt.Errorf("%s: a URL follows other text", flag), "give one path or URL to each %s", flag)
	}
	err = fmt.Errorf("%s %.200q %s", flag, path, fault)
	if meant := clean(path); meant != "/" {
		return hint.Add(err, "%s; if nothing is missing, write %s %.200s", advice, flag, phrase.ShellWord(meant))
	}
	return hint.Add(err, "%s; if nothing is missing, drop %s, or where it takes a pattern write '/*' for everything",
		advice, flag)
}

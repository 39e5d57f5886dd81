package source

import "strings"

// CutGrepPrefix returns a line without the file's name and the line's number that grep puts before it.
//
// Nothing tells such a prefix from other text, so the caller says what to expect. IsFile recognises the
// name of a file that may have been searched. Marks are the characters that may end the name and the number:
// grep writes ":" before a line that matches, and "-" before a line of context.
func CutGrepPrefix(line, marks string, isFile func(name string) bool) string {
	line = cutFileName(line, marks, isFile)
	rest := strings.TrimLeft(line, "0123456789")
	if rest != line && rest != "" && strings.IndexByte(marks, rest[0]) >= 0 {
		return rest[1:]
	}
	return line
}

func cutFileName(line, marks string, isFile func(name string) bool) string {
	start := line // the part in which the name and its mark must lie
	if end := strings.IndexAny(line, ` :="`); end >= 0 {
		start = line[:end+1]
	}
	for _, mark := range marks {
		for at, r := range start {
			if r == mark && isFile(line[:at]) {
				return line[at+1:]
			}
		}
	}
	return line
}

package logs

import (
	"cmp"
	"regexp"
	"strings"
	"sync"

	"example.com/registry/internal/input/source"
)

// A prefix is what syslog, a container runtime or grep has put before a line.
type prefix struct {
	isJournal bool  // whether it names a daemon
	time      int64 // or zero
}

const (
	isoStamp    = `\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[-+]\d\d:?\d\d)?`
	syslogStamp = `(?:\pL{3} +\d\d? \d\d:\d\d:\d\d(?:\.\d+)?|` + isoStamp + `)`
)

var (
	journalPrefix = pattern(`^(?:(?:<\d+>)?(` + syslogStamp + `) (?:[\w.:-]+ )?[a-z(][\w.@/()-]*(?:\[\d+\])?:` +
		`|<\d+>1 (\S+) \S+ \S+ \S+ \S+ (?:-|(?:\[[^\]]*\])+))(?: +|$)`)
	// runtimePrefix matches the prefix that CRI, --timestamps, kubectl --prefix or Compose puts before a
	// line.
	runtimePrefix = pattern(`^(?:(\d{4}-\d\d-\d\dT\S+) (?:std(?:out|err) [FP] )?|\[pod/\S+\] |[\w.-]+ +\| )`)
	// logName matches what may be the name of a log's file.
	logName = pattern(`^(?:[\w./@+-]*[./][\w@+-]+|[\w-]*log|messages)$`)
)

func cutGrepPrefix(line string) string { return source.CutGrepPrefix(line, ":", logName().MatchString) }

// pattern compiles an expression when it is first used.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

// maxPrefixes is how many prefixes may be stacked, and maxPrefix how long each may be.
const maxPrefixes, maxPrefix = 4, 512

func cutPrefix(line string) (text string, p prefix) {
	for range maxPrefixes {
		start := line[:min(len(line), maxPrefix)]
		first, _, _ := strings.Cut(start, " ")
		if addressIn(first) != "" || strings.HasPrefix(line, "{") {
			break
		}
		var length int
		if match := journalPrefix().FindStringSubmatch(start); match != nil {
			length, p.isJournal, p.time = len(match[0]), true, cmp.Or(secondsOf(match[1]+match[2]), p.time)
		} else if match := runtimePrefix().FindStringSubmatch(start); match != nil {
			length, p.time = len(match[0]), cmp.Or(secondsOf(match[1]), p.time)
		} else if length = len(start) - len(cutGrepPrefix(start)); length == 0 || strings.HasPrefix(line[length:], "//") {
			break
		}
		line = strings.TrimLeft(line[length:], " ")
	}
	return line, p
}

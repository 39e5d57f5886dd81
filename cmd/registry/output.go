package main

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/mattn/go-isatty"

	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/atomicfile"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
)

func isTerminal(f *os.File) bool { return isatty.IsTerminal(f.Fd()) || isatty.IsCygwinTerminal(f.Fd()) }

// toTerminal reports whether the result goes to a terminal.
func (a *app) toTerminal() bool { return a.outputFile() == "" && isTerminal(os.Stdout) }

func (a *app) colour() bool {
	return a.toTerminal() && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && enableEscapes(os.Stdout)
}

// outputFile returns the file that -o names, or "" for standard output.
func (a *app) outputFile() string {
	if name := a.flags.String("output"); name != "-" {
		return name
	}
	return ""
}

// output has write produce the result, on standard output or in the -o file.
func (a *app) output(write func(io.Writer) error) error {
	name := a.outputFile()
	if name == "" {
		return write(a.stdout)
	}
	target, err1 := os.Stat(name)
	registry, err2 := os.Stat(location(a.flags.String("db")))
	if err1 == nil && err2 == nil && os.SameFile(target, registry) {
		return hint.Add(fmt.Errorf("%s is the registry itself", name), "give -o another file")
	}
	a.trapSignals()
	return atomicfile.Write(name, func(w io.Writer) error {
		if err := write(w); err != nil {
			return err
		}
		return a.ctx.Err()
	})
}

// print writes a result: value as JSON, or what text prints.
func (a *app) print(value any, text func(*report.Printer)) error {
	a.progress.clear()
	if a.format == "json" {
		return report.JSON(a.stdout, value)
	}
	p := &report.Printer{W: a.stdout}
	text(p)
	return p.Err
}

func (a *app) flush() error {
	return hint.Add(a.stdout.Flush(), "check where standard output goes")
}

// note tells the user something that is not the result.
func (a *app) note(format string, args ...any) {
	a.progress.clear()
	_ = a.stdout.Flush() // for the order on a terminal; main reports a failure
	say("note: ", fmt.Sprintf(format, args...))
}

func (a *app) complain(err error) {
	a.progress.clear()
	say("registry: ", err.Error())
	if advice := hint.Of(err); advice != "" {
		say("hint: ", advice)
	}
}

// say writes one line to standard error. Whatever it quotes, no control character
// and no password in a URL gets through.
func say(prefix, text string) {
	if strings.Contains(text, "://") || strings.Contains(text, "password=") {
		text = regexp.MustCompile(`(://)(?:\S*|[^/@]*)(@)|(password=)\S+`).ReplaceAllString(text, "$1$3...$2")
	}
	fmt.Fprintln(os.Stderr, prefix+phrase.Printable(text))
}

// A progress is a line on a terminal's standard error, shown only once a run
// has taken a while.
type progress struct {
	next  time.Time
	width int // of the line now showing
}

func (p *progress) show(stage string, done, total int) {
	switch now := time.Now(); {
	case p.next.IsZero():
		p.next = now.Add(300 * time.Millisecond)
	case now.After(p.next):
		if p.next = now.Add(100 * time.Millisecond); isTerminal(os.Stderr) {
			line := fmt.Sprintf("%s: %s of %s (%d%%)", stage, phrase.Number(done), phrase.Number(total), 100*done/max(1, total))
			p.width = max(p.width, len(line))
			fmt.Fprintf(os.Stderr, "\r%-*s", p.width, line)
		}
	}
}

func (p *progress) clear() {
	if p.width > 0 {
		fmt.Fprintf(os.Stderr, "\r%*s\r", p.width, "")
		p.width = 0
	}
}

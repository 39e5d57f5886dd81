package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/atomicfile"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/export"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/report"
)

// toTerminal reports whether the result goes to a terminal.
func (a *app) toTerminal() bool { return a.outputFile() == "" && isTerminal(os.Stdout) }

func (a *app) colour() bool {
	isWanted := os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return isWanted && a.toTerminal() && enableEscapes(os.Stdout)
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
	defer a.stderr.clear()
	a.stderr.clear()
	name := a.outputFile()
	if name == "" {
		return a.flushAfter(write(a.stdout))
	}
	if err := a.checkOutput(); err != nil { // again, since the command may have made the file
		return err
	}
	a.trapSignals()
	err := atomicfile.Write(name, func(w io.Writer) error { return cmp.Or(write(w), a.ctx.Err()) })
	if err == nil {
		a.noteExtension(name)
	}
	return err
}

// checkOutput refuses an -o file that must not be replaced.
func (a *app) checkOutput() error {
	name := a.outputFile()
	if name == "" {
		return nil
	}
	if atomicfile.SameFile(name, location(a.flags.String("db"))) {
		return hint.Add(fmt.Errorf("%s is the registry itself", name), "give -o another file")
	}
	return export.CheckReplaceable(name, a.command.name == "bundle")
}

// impliedFormats are what a file's extension leads its reader to expect.
var impliedFormats = map[string]string{
	".json": "json", ".html": "html", ".htm": "html", ".md": "markdown", ".markdown": "markdown", ".csv": "csv",
	".dot": "dot", ".txt": "text", ".yaml": "yaml", ".yml": "yaml",
	".b64": "base64", ".base64": "base64", ".hex": "hex", ".der": "der", ".cnf": "openssl", ".pem": "payload",
	".repo": "repo",
}

// noteExtension points out a file whose name promises another format than the default that it got.
func (a *app) noteExtension(name string) {
	implied := impliedFormats[strings.ToLower(filepath.Ext(name))]
	isBundle := a.command.name == "bundle" // whose --format is that of its summary
	formats := a.command.formatNames()
	switch {
	case implied == "", implied == a.format, a.flags.IsSet("format"), isBundle:
	case slices.Contains(formats, implied):
		a.note("%s has the format %s, whatever its name; for %s, add --format %[3]s", name, a.format, implied)
	default:
		a.note("%s has the format %s, whatever its name; --format takes %s", name, a.format, strings.Join(formats, ", "))
	}
}

// print writes a result to standard output: value as JSON, or what text prints.
func (a *app) print(value any, text func(*report.Printer)) error {
	if a.format != "json" {
		return a.printText(text)
	}
	a.stderr.clear()
	return a.flushAfter(contract.Write(a.stdout, value))
}

func (a *app) printText(text func(*report.Printer)) error {
	a.stderr.clear()
	p := &report.Printer{W: a.stdout}
	text(p)
	return a.flushAfter(p.Err)
}

// printOutput is like print, but writes to the -o file if there is one.
func (a *app) printOutput(value any, text func(*report.Printer)) error {
	return a.output(func(w io.Writer) error {
		if a.format == "json" {
			return contract.Write(w, value)
		}
		p := &report.Printer{W: w}
		text(p)
		return p.Err
	})
}

// flushAfter sends the result on its way, so that later notes come after it. It
// returns the error of that, or else err.
func (a *app) flushAfter(err error) error {
	return cmp.Or(hint.Add(a.stdout.Flush(), "check where standard output goes"), err)
}

// note tells the user something that is not the result.
func (a *app) note(format string, args ...any) { a.stderr.say("note: ", fmt.Sprintf(format, args...)) }

func (a *app) noteAll(notes []string) {
	for _, note := range notes {
		a.note("%s", note)
	}
}

func (a *app) complain(err error) {
	if failure, ok := errors.AsType[*plan.Refusal](err); ok {
		for _, line := range failure.Lines() {
			a.stderr.say("registry: ", line)
		}
	} else {
		a.stderr.say("registry: ", err.Error())
	}
	if advice := report.Advice(err); advice != "" {
		a.stderr.say("hint: ", advice)
	}
}

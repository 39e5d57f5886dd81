// Command registry keeps every version of the content sets of entitlement
// certificates, packs them, and explains what changed. See 'registry --help'.
//
// Results go to standard output, and notes and errors to standard error.
package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"example.com/registry/internal/export"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

// version is set by the Makefile.
var version string

// The exit codes, which are a contract.
const (
	exitDone        = 0
	exitNo          = 1
	exitFailure     = 2
	exitConflict    = 3
	exitInterrupted = 130
)

// errNo is the answer "no", once the command has printed all there is to say.
var errNo = errors.New("no")

// answer returns the error of printing a result, or else errNo unless the answer is yes.
func answer(yes bool, printErr error) error {
	if printErr == nil && !yes {
		return errNo
	}
	return printErr
}

func main() {
	tuneCollector()
	a := &app{ctx: context.Background(), stdout: bufio.NewWriterSize(os.Stdout, 64<<10)}
	err := a.flushAfter(a.run(os.Args[1:]))
	if unsure, isUnsure := errors.AsType[*store.UnsureError](err); isUnsure {
		err = hint.Add(err, "%s", report.AdviceOnUnsure(unsure, a.flags.String("db")))
	} else {
		a.close() // which would wait for an unsure commit
	}
	switch {
	case err == nil || errors.Is(err, errNo):
	case a.committed.Load(): // any other code would say that nothing was changed
		a.note("the change is recorded, but: %v", err)
		err = nil
	case a.ctx.Err() != nil && !errors.Is(err, store.ErrUnsure):
		exitOnSignal()
	default:
		a.complain(err)
	}
	os.Exit(exitCode(err))
}

func exitOnSignal() {
	new(terminal).say("registry: ", "interrupted")
	os.Exit(exitInterrupted)
}

func exitCode(err error) int {
	_, gateSaysNo := errors.AsType[*plan.Refusal](err)
	switch {
	case err == nil:
		return exitDone
	case gateSaysNo, errors.Is(err, errNo), errors.Is(err, export.ErrTooBig):
		return exitNo
	case errors.Is(err, store.ErrConflict):
		return exitConflict
	}
	return exitFailure
}

// buildName names this build: its version, Go's, and the platform.
func buildName() string {
	name := version
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s (%s, %s/%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

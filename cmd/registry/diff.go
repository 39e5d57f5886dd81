package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"example.com/registry/internal/app/compare"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/pattern"
)

func diffCommand() command {
	return command{
		name: "diff", args: "OLD NEW | NAME OLD NEW | REF | op:N", min: 1, max: 3, formats: report.DiffFormats,
		summary: "explain what changed",
		about: `Compares two versions or files: what was added, removed, moved or copied, which
of that widens or narrows access, and which members it came from. With one REF,
compares it with the version before it.
Two selections, op:N, or two manifests or directories with --in, give a catalog
diff: it pairs sets by name, and tells each change once, with the sets it reached.`,
		examples: []string{
			"registry diff v1 v2",
			"registry diff cdn prod v42 --format html -o audit.html",
			"registry diff cdn@prod ./new.txt --fail-on widen --allow '/content/*/rhel10'",
			"registry diff old.pem new.pem",
			"registry diff 'sku-*@prod' 'sku-*' --fail-on narrow",
			"registry diff op:12 --format html -o import.html",
			"registry diff january.zip february.zip --in 'sku-*'",
		},
		flags: inputFlags(append(flags(
			textFlag("under", "only what is within `PATTERN`"),
			textFlag("in", "compare the sets of `SELECTION` one by one, in two sources or in an operation"),
			switchFlag("added", "only additions"),
			switchFlag("removed", "only removals"),
			switchFlag("stat", "only the summary"),
			switchFlag("all", "list every path of every change"),
			switchFlag("access", "list every path that widens or narrows access"),
			switchFlag("exit-code", "exit 1 if any path that is shown differs"),
			outputFlag("write to `FILE`"),
		), gateFlags()...)...),
		run: (*app).diff,
	}
}

func (a *app) diff() error {
	r, err := a.diffReport()
	if err != nil {
		return err
	}
	g, err := a.gate()
	if err != nil {
		return err
	}
	if compare.IsCatalog(a.args) || a.flags.IsSet("in") {
		return a.diffCatalogs(r, g)
	}
	c, err := a.compare()
	if err != nil {
		return err
	}
	if err := a.describe(c, &r); err != nil {
		return err
	}
	notes, gateErr := c.Check(a.ctx, g)
	if errors.Is(gateErr, pattern.ErrMisread) {
		return gateErr
	}
	if err := a.output(func(w io.Writer) error { return r.Write(w, a.format, c.Diff) }); err != nil {
		return err
	}
	differs, err := a.shownDiffers(c, r)
	return a.concludeDiff(notes, cmp.Or(err, gateErr), differs)
}

// concludeDiff gives the verdict of the gate and of --exit-code, after the report.
func (a *app) concludeDiff(notes []string, gateErr error, differs bool) error {
	a.noteAll(notes)
	if failure, isRefused := errors.AsType[*gate.Failure](gateErr); isRefused {
		a.noteAll(failure.Lines())
		return errNo
	}
	return answer(!differs || !a.flags.Bool("exit-code"), gateErr)
}

// isCheck reports whether the exit code of a diff is to be relied on.
func (a *app) isCheck() bool { return a.flags.Bool("exit-code") || a.flags.IsSet("fail-on") }

func (a *app) diffReport() (report.Diff, error) {
	added, removed := a.flags.Bool("added"), a.flags.Bool("removed")
	r := report.Diff{
		HideAdded:   removed && !added,
		HideRemoved: added && !removed,
		Stat:        a.flags.Bool("stat"),
		All:         a.flags.Bool("all"),
		AllAccess:   a.flags.Bool("access"),
		Colour:      a.colour(),
	}
	switch {
	case r.Stat && !report.HasSummary(a.format):
		return r, a.misuse("the %s format has no summary for --stat to keep", a.format)
	case r.Stat:
		a.noteIdle("with --stat", "access")
	case a.format == "paths":
		a.noteIdle("in the paths format", "access")
	case a.format == "dot":
		a.noteIdle("in the dot format", "all", "access")
	}
	return r, nil
}

func (a *app) compare() (*compare.Comparison, error) {
	under, err := a.under()
	if err != nil {
		return nil, err
	}
	c, err := compare.New(a.ctx, a.operands, a.args)
	if err == nil && a.isCheck() {
		err = c.CheckRead()
	}
	if err != nil {
		return nil, err
	}
	if c.IsOfManifests() {
		a.note("each manifest is taken as the union of its certificates, which hides what one subscription " +
			"gains from another; --in 'sku-*' compares them one by one")
	}
	if under == nil {
		return c, nil
	}
	return c, c.Limit(a.ctx, under...)
}

// describe gives the report what its format shows besides the diff itself.
func (a *app) describe(c *compare.Comparison, r *report.Diff) (err error) {
	r.Under = c.Pattern.String()
	if a.format == "paths" {
		return nil
	}
	if r.Old, r.New, err = c.Subjects(); err != nil {
		return err
	}
	if r.Members, err = c.Members(a.ctx); err != nil || a.format != "html" {
		return err
	}
	r.Between, err = c.Between(a.ctx)
	return err
}

// shownDiffers answers --exit-code. Under a pattern, a shorter path or a wildcard
// outside it counts too, if it changes access within.
func (a *app) shownDiffers(c *compare.Comparison, r report.Diff) (bool, error) {
	added, removed := r.Shown(c.Diff)
	if differs := added.Len()+removed.Len() > 0; differs || c.Pattern == nil {
		return differs, nil
	}
	access, err := c.Access()
	if err != nil && !a.flags.Bool("exit-code") {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("--exit-code cannot be evaluated: %w", err)
	}
	differs := !r.HideAdded && access.Widened.Len() > 0 || !r.HideRemoved && access.Narrowed.Len() > 0
	if differs {
		a.note("no path within %s differs, but access there changes through a shorter path or a wildcard", c.Pattern)
	}
	return differs, nil
}

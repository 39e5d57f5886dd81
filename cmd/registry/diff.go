package main

import (
	"errors"
	"io"
	"slices"
	"strings"

	"example.com/registry/internal/compare"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/report"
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
	g, err := a.gate()
	if err != nil {
		return err
	}
	requests, err := a.replaySource()
	if err != nil {
		return err
	}
	c, err := a.compare()
	if err != nil {
		return err
	}
	p := c.plan
	replayed, err := plan.Replay(a.ctx, p, requests, g.Allow)
	if err != nil {
		return err
	}
	notes, gateErr := plan.Check(a.ctx, p, g, replayed)
	if errors.Is(gateErr, pattern.ErrMisread) {
		return gateErr
	}
	pathsDiffer, accessDiffers, errDiffers := plan.Differs(a.ctx, p)
	passes := !pathsDiffer && !accessDiffers || !a.flags.Bool("exit-code")

	traffic := replayed.Traffic()
	if err := a.output(func(w io.Writer) error { return c.write(w, traffic) }); err != nil {
		return err
	}
	if !report.HasSummary(a.format) {
		a.noteAll(report.TrafficNotes(traffic))
	}
	a.noteAll(notes)

	if errDiffers != nil && a.flags.Bool("exit-code") {
		return errDiffers
	}
	if accessDiffers && !pathsDiffer {
		a.note("no path within %s differs, but access there changes through a shorter path or a wildcard", p.Deltas.Under)
	}
	if failure, isRefused := errors.AsType[*plan.Refusal](gateErr); isRefused {
		a.noteAll(failure.Lines())
		return errNo
	}
	return answer(passes, gateErr)
}

// A comparison is the plan of a diff's arguments, and what writes its report.
type comparison struct {
	plan  *plan.Plan
	write func(io.Writer, *contract.Traffic) error // the traffic is nil without a replay
}

func (a *app) compare() (comparison, error) {
	r, err := a.diffReport()
	if err != nil {
		return comparison{}, err
	}
	request, err := a.diffRequest()
	if err != nil {
		return comparison{}, err
	}
	if compare.IsCatalog(a.args) || a.flags.IsSet("in") {
		return a.compareCatalogs(request, r)
	}
	c, err := request.Operands(a.ctx)
	if err != nil {
		return comparison{}, err
	}
	if err := a.describe(c, &r); err != nil {
		return comparison{}, err
	}
	if a.isGated() {
		if err := a.noteRetirement(c); err != nil {
			return comparison{}, err
		}
	}
	write := func(w io.Writer, traffic *contract.Traffic) error {
		r.Traffic = traffic
		return r.Write(w, a.format, c.Plan.Deltas.DeltaOptions, c.Delta)
	}
	return comparison{plan: c.Plan, write: write}, nil
}

// noteRetirement says that a check on two versions does not see the retirement of their set.
func (a *app) noteRetirement(c *compare.Comparison) error {
	set, err := c.RetiredSet(a.ctx)
	if set != "" {
		a.note("%s is retired now, which a diff of two versions does not count; 'registry diff op:N' counts it "+
			"for the operation that retired the set", set)
	}
	return err
}

func (a *app) compareCatalogs(request compare.Request, r report.Diff) (comparison, error) {
	if !slices.Contains(report.CatalogFormats, a.format) {
		formats := strings.Join(report.CatalogFormats, ", ")
		return comparison{}, a.misuse("the %s format is for one set; for many, use %s", a.format, formats)
	}
	if !slices.ContainsFunc(a.args, operand.IsSelection) {
		request.In = a.scope(request.In)
	}
	p, err := request.Catalogs(a.ctx)
	if err != nil {
		return comparison{}, err
	}
	explanation, err := plan.Explain(a.ctx, p, a.stderr.progress)
	if err != nil {
		return comparison{}, err
	}
	write := func(w io.Writer, traffic *contract.Traffic) error {
		r.Traffic = traffic
		return r.WriteCatalog(w, a.format, p, explanation)
	}
	return comparison{plan: p, write: write}, nil
}

func (a *app) diffRequest() (r compare.Request, err error) {
	added, removed := a.flags.Bool("added"), a.flags.Bool("removed")
	r = compare.Request{
		Words:    a.args,
		In:       a.flags.String("in"),
		IsGate:   a.isGated(),
		Resolver: a.operands,
		Options:  plan.DeltaOptions{Detail: plan.WithChanges, HideAdded: removed && !added, HideRemoved: added && !removed},
	}
	switch {
	case a.format == "json":
		r.Options.Detail = plan.WithCounts
	case a.format == "paths" && (a.flags.IsSet("fail-on") || a.flags.IsSet("under")):
		r.Options.Detail = plan.WithAccess
	case a.format == "paths":
		r.Options.Detail = plan.PathsOnly
	}
	r.Spellings, err = a.under()
	return r, err
}

func (a *app) diffReport() (report.Diff, error) {
	r := report.Diff{
		Stat:      a.flags.Bool("stat"),
		All:       a.flags.Bool("all"),
		AllAccess: a.flags.Bool("access"),
		Colour:    a.colour(),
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

// describe gives the report what its format shows besides the diff itself.
func (a *app) describe(c *compare.Comparison, r *report.Diff) (err error) {
	if a.format == "paths" {
		return nil
	}
	if r.Old, r.New, err = c.Subjects(); err != nil {
		return err
	}
	if r.Nodes, err = c.Diff.Nodes(); err != nil {
		return err
	}
	if r.Members, err = c.Members(a.ctx); err != nil || a.format != "html" {
		return err
	}
	r.Between, err = c.Between(a.ctx)
	return err
}

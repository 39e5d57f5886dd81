package main

import (
	"io"

	"example.com/registry/internal/app/compare"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/report"
)

func diffCommand() command {
	return command{
		name: "diff", args: "OLD NEW | NAME OLD NEW | REF", min: 1, max: 3, formats: report.DiffFormats,
		summary: "explain what changed",
		about: `Compares two versions or files: what was added, removed, moved or copied, which
of that widens or narrows access, and which members it came from. With one REF,
compares it with the version before it.`,
		examples: []string{
			"registry diff v1 v2",
			"registry diff cdn prod v42 --format html -o audit.html",
			"registry diff cdn@prod ./new.txt --fail-on widen --allow '/content/*/rhel10'",
			"registry diff old.pem new.pem",
		},
		flags: inputFlags(append(flags(
			textFlag("under", "only what is within `PATTERN`"),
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
	c, err := a.compare()
	if err != nil {
		return err
	}
	if err := a.describe(c, &r); err != nil {
		return err
	}
	reasons, gateErr := g.Check(c.Diff, c.Pattern)
	if err := a.output(func(w io.Writer) error { return r.Write(w, a.format, c.Diff) }); err != nil {
		return err
	}
	if gateErr != nil {
		return gateErr
	}
	for _, reason := range reasons {
		a.note("%s", reason)
	}
	differs, err := a.shownDiffers(c, r)
	return answer(reasons == nil && !differs, err)
}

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
	under, err := a.spellings("under")
	if err != nil {
		return nil, err
	}
	c, err := compare.New(a.ctx, a.operands, a.args)
	if err != nil || under == nil {
		return c, err
	}
	return c, c.Limit(a.ctx, under...)
}

// describe gives the report what its format shows besides the diff itself.
func (a *app) describe(c *compare.Comparison, r *report.Diff) (err error) {
	r.Under = c.Pattern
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
	differs, asked := added.Len()+removed.Len() > 0, a.flags.Bool("exit-code")
	if differs || c.Pattern == "" {
		return differs && asked, nil
	}
	reasons, err := gate.Gate{Widen: !r.HideAdded, Narrow: !r.HideRemoved}.Check(c.Diff, c.Pattern)
	if reasons != nil {
		a.note("no path within %s differs, but access there changes through a shorter path or a wildcard", c.Pattern)
	}
	if !asked {
		return false, nil
	}
	return reasons != nil, err
}

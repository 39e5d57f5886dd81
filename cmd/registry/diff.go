package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
)

var gateNames = []string{"widen", "narrow"}

func diffCommand() command {
	return command{
		name: "diff", args: "OLD NEW | NAME OLD NEW | REF", min: 1, max: 3, formats: report.DiffFormats,
		summary: "explain what changed",
		about: `Compares two versions or files: what was added, removed, moved or copied, and
which of that widens or narrows access. With one REF, compares it with the
version before it.`,
		examples: []string{
			"registry diff v1 v2", "registry diff cdn prod v42 --format html -o audit.html",
			"registry diff cdn@prod ./new.txt --fail-on widen", "registry diff old.pem new.pem",
		},
		flags: inputFlags(
			textFlag("under", "only what is at or below `PATH`"),
			switchFlag("added", "only additions"),
			switchFlag("removed", "only removals"),
			switchFlag("stat", "only the summary"),
			switchFlag("all", "list every path of every change"),
			switchFlag("access", "list every path that widens or narrows access"),
			switchFlag("exit-code", "exit 1 if any path that is shown differs"),
			listFlag("fail-on", "exit 1 if access changes in this `WAY`: widen or narrow"),
			outputFlag("write to `FILE`")),
		run: (*app).diff,
	}
}

func (a *app) diff() error {
	r, gates, err := a.diffOptions()
	if err != nil {
		return err
	}
	sides, err := a.diffOperands()
	if err != nil {
		return err
	}
	d, err := a.compare(sides)
	if err == nil && r.Under != "" {
		d, err = d.Under(r.Under)
	}
	if err == nil && a.format != "paths" {
		if r.Old, err = sides[0].subject(); err == nil {
			r.New, err = sides[1].subject()
		}
	}
	if err != nil {
		return err
	}
	if err := a.output(func(w io.Writer) error { return r.Write(w, a.format, d) }); err != nil {
		return err
	}
	if err := a.gate(d, gates); err != nil {
		return err
	}
	if added, removed := r.Shown(d); a.flags.Bool("exit-code") && added.Len()+removed.Len() > 0 {
		return errNo
	}
	return nil
}

func (a *app) diffOptions() (r report.Diff, gates []string, err error) {
	added, removed := a.flags.Bool("added"), a.flags.Bool("removed")
	r = report.Diff{
		HideAdded: removed && !added, HideRemoved: added && !removed,
		Stat: a.flags.Bool("stat"), All: a.flags.Bool("all"), AllAccess: a.flags.Bool("access"), Colour: a.colour(),
	}
	if r.Stat && slices.Contains([]string{"paths", "csv", "dot"}, a.format) {
		return r, nil, a.command.usageError(fmt.Errorf("the %s format has no summary for --stat to keep", a.format))
	}
	for _, value := range a.flags.StringSlice("fail-on") {
		for gate := range strings.SplitSeq(value, ",") {
			if err := oneOf("fail-on", gate, gateNames); err != nil {
				return r, nil, err
			}
			gates = append(gates, gate)
		}
	}
	r.Under, err = a.path("under")
	return r, gates, err
}

func (a *app) diffOperands() (sides [2]operand, err error) {
	switch refs := a.args; len(refs) {
	case 1:
		if sides[1], err = a.resolve(refs[0]); err != nil {
			return sides, err
		}
		if sides[1].version.Number < 2 {
			return sides, hint.Add(errors.New(refs[0]+" has no earlier version to compare with"), "give two versions or files")
		}
		sides[0].version, err = a.version(sides[1].version.String() + "~1")
	case 2:
		if sides[0], err = a.resolve(refs[0]); err == nil {
			sides[1], err = a.resolve(refs[1])
		}
	default:
		if _, err := a.version(refs[0]); err != nil { // or a third file would go unread
			return sides, err
		}
		if sides[0], err = a.resolveIn(refs[0], refs[1]); err == nil {
			sides[1], err = a.resolveIn(refs[0], refs[2])
		}
	}
	return sides, err
}

// resolveIn resolves a version of a set, such as v3, prod or ~1, or else any REF.
func (a *app) resolveIn(set, ref string) (operand, error) {
	v, err := a.version(qualify(set, ref))
	if err == nil || isBare(ref) || !spellsFile(ref) && !exists(ref) && !strings.Contains(ref, "@") {
		return operand{version: v}, err
	}
	return a.resolve(ref)
}

func (a *app) compare(sides [2]operand) (*diff.Diff, error) {
	if sides[0].stored() && sides[1].stored() {
		if a.inputOptions().Reroots() {
			return nil, a.command.usageError(errors.New("in a diff, --prefix and --strip-prefix apply only to files"))
		}
		return a.registry.Diff(a.ctx, sides[0].version, sides[1].version)
	}
	before, err := a.paths(sides[0])
	if err != nil {
		return nil, err
	}
	after, err := a.paths(sides[1])
	if err != nil {
		return nil, err
	}
	return diff.Sets(before, after), nil
}

// gate returns errNo, and says why, if access changes in one of the given ways.
func (a *app) gate(d *diff.Diff, gates []string) error {
	if len(gates) == 0 {
		return nil
	}
	access, err := d.Access()
	if err != nil {
		return err
	}
	for i, found := range []*pathset.Set{access.Widened, access.Narrowed} {
		if found.Len() > 0 && slices.Contains(gates, gateNames[i]) {
			a.note("--fail-on %s: access is %sed by %s; for example, %s is now %s", gateNames[i], gateNames[i],
				phrase.Count(found.Len(), "path"), report.Findings(access, found, 1)[0].Example, []string{"allowed", "denied"}[i])
			err = errNo
		}
	}
	return err
}

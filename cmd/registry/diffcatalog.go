package main

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"example.com/registry/internal/app/compare"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/pattern"
)

func (a *app) diffCatalogs(r report.Diff, g gate.Gate) error {
	if !slices.Contains(report.CatalogFormats, a.format) {
		return a.misuse("the %s format is for one set; for many, use %s", a.format, strings.Join(report.CatalogFormats, ", "))
	}
	o := compare.CatalogOptions{
		HideAdded: r.HideAdded, HideRemoved: r.HideRemoved, CountChanges: a.format == "json",
		Note: a.note, Progress: a.stderr.progress,
	}
	var err error
	if o.Under, err = a.under(); err != nil {
		return err
	}
	in := a.flags.String("in")
	if !slices.ContainsFunc(a.args, operand.IsSelection) {
		in = a.scope(in)
	}
	sides, err := compare.ReadSides(a.ctx, a.operands, a.args, in)
	if err == nil && a.isCheck() {
		err = sides.Unread
	}
	if err != nil {
		return err
	}
	c, err := compare.NewCatalog(a.ctx, sides, o)
	if err != nil {
		return err
	}
	notes, gateErr := c.Check(a.ctx, g)
	if errors.Is(gateErr, pattern.ErrMisread) {
		return gateErr
	}
	if err := a.output(func(w io.Writer) error { return r.WriteCatalog(w, a.format, c) }); err != nil {
		return err
	}
	differs, err := c.ShownDiffers()
	if !a.flags.Bool("exit-code") {
		err = nil
	}
	return a.concludeDiff(notes, cmp.Or(err, gateErr), differs)
}

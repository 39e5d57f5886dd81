package main

import (
	"slices"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/app/export"
	"example.com/registry/internal/app/input"
)

var payloadFlagNames = []string{"details", "gpg-url", "no-gpg-check"}

func (a *app) exportOptions() (o export.Options, err error) {
	o = export.Options{Format: a.format, Repack: a.flags.IsSet("pack"), Resolver: a.operands, Progress: a.stderr.progress}
	if o.MaxBytes, err = a.number("max-bytes"); err != nil {
		return o, err
	}
	if o.Effort, err = a.effort(); err != nil {
		return o, err
	}
	if o.Under, err = a.spellings("under"); err != nil {
		return o, err
	}
	if o.Split, err = a.number("split"); err != nil {
		return o, err
	}
	o.Beside = slices.ContainsFunc(payloadFlagNames, a.flags.IsSet)
	switch {
	case a.format == export.CatalogFormat:
		return o, a.refuse("does not go with the catalog format",
			append([]string{"under", "split", "max-bytes", "pack"}, payloadFlagNames...)...)
	case o.Split > 0 && (a.outputFile() == "" || o.MaxBytes > 0):
		return o, a.misuse("--split needs -o DIR, and takes no --max-bytes")
	case o.Split > 0 && o.Format == "json": // which here is the format of the listing
		o.Format = "blob"
	case o.Split == 0 && !export.HasBlob(a.format) && o.MaxBytes == 0:
		a.noteIdle("on a format without the blob", "pack")
	}
	if o.Split == 0 && a.format != "payload" && !a.exportsSets() {
		return o, a.refuse("goes with --format payload, --split or -o DIR/", payloadFlagNames...)
	}
	return o, a.payloadOptions(&o)
}

func (a *app) payloadOptions(o *export.Options) error {
	o.Payload = cert.PayloadOptions{GPGURL: a.flags.String("gpg-url"), NoGPGCheck: a.flags.Bool("no-gpg-check")}
	if o.Payload.GPGURL != "" && o.Payload.NoGPGCheck {
		return a.misuse("give at most one of --gpg-url and --no-gpg-check")
	}
	file := a.flags.String("details")
	if file == "" {
		return nil
	}
	if err := a.operands.Claim(file); err != nil {
		return err
	}
	a.acted["column"], a.acted["url-encode"] = true, true
	rows, err := input.Details(a.operands.Input, file)
	o.Details = export.NewDetails(rows, a.operands.Input)
	return err
}

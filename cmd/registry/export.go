package main

import (
	"io"
	"os"
	"slices"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/app/export"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

func exportCommand() command {
	return command{
		name: "export", args: "REF | SELECTION -o DIR", min: 1, max: 1, formats: export.Formats,
		summary: "write blobs, paths, or the payload that clients need",
		about: `Writes the blob that was stored with a version or that a file holds, byte for
byte, unless --under or --pack ask for a fresh one. A selection gives a file for
each set and index.json, and removes the files of an earlier export.

The payload format is the ENTITLEMENT DATA block, to append to a certificate.`,
		examples: []string{
			"registry export cdn@prod -o cdn.bin",
			"registry export 'sku-*@prod' --format openssl --max-bytes 3900 -o extensions",
			"registry export cdn@prod --format payload --details manifest.zip >> 1234.pem",
			"registry export cdn --split 3900 --format openssl --details manifest.zip -o parts",
			"registry export ./1234.pem --format text",
		},
		flags: inputFlags(
			outputFlag("replace `FILE`, atomically; for a selection or --split, write into this directory"),
			textFlag("under", "only the paths at or below `PATH`"),
			textFlag("max-bytes", "exit 1 and write nothing if a blob is over `N` bytes"),
			textFlag("split", "write few parts, with blobs of at most `N` bytes, that hold each path once"),
			packFlag(),
			textFlag("details", "take the payload's labels, names and keys from `FILE`"),
			textFlag("gpg-url", "give this `URL` to the payload's yum content that has no key"),
			switchFlag("no-gpg-check", "let yum content have no key, so that clients check no signatures")),
		run: (*app).export,
	}
}

var payloadFlagNames = []string{"details", "gpg-url", "no-gpg-check"}

func (a *app) export() error {
	o, err := a.exportOptions()
	if err != nil {
		return err
	}
	switch {
	case a.flags.IsSet("split"):
		return a.exportParts(o)
	case operand.IsSelection(a.args[0]) || isDirectory(a.outputFile()):
		return a.exportSets(o)
	case export.IsBinary(a.format) && a.toTerminal():
		return hint.New("refusing to write binary data to a terminal",
			"give -o FILE, redirect the output, or use --format text or base64")
	}
	source, err := a.exportSource()
	if err != nil {
		return err
	}
	c, err := o.Prepare(a.ctx, source)
	if err != nil {
		return err
	}
	return a.output(func(w io.Writer) error { return o.Write(w, c) })
}

func isDirectory(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir() || name != "" && os.IsPathSeparator(name[len(name)-1])
}

func (a *app) exportOptions() (o export.Options, err error) {
	o = export.Options{Format: a.format, Repack: a.flags.IsSet("pack"), Resolver: a.operands}
	if o.MaxBytes, err = a.number("max-bytes"); err != nil {
		return o, err
	}
	if o.Effort, err = a.effort(); err != nil {
		return o, err
	}
	if o.Under, err = a.spellings("under"); err != nil {
		return o, err
	}
	if !a.flags.IsSet("split") && !export.HasBlob(a.format) && o.MaxBytes == 0 {
		a.noteIdle("on a format without the blob", "pack")
	}
	if !a.flags.IsSet("split") && a.format != "payload" {
		return o, a.refuse("goes with --format payload, or with --split", payloadFlagNames...)
	}
	o.Payload, err = a.payloadOptions()
	return o, err
}

func (a *app) payloadOptions() (o cert.PayloadOptions, err error) {
	o = cert.PayloadOptions{GPGURL: a.flags.String("gpg-url"), NoGPGCheck: a.flags.Bool("no-gpg-check")}
	if o.GPGURL != "" && o.NoGPGCheck {
		return o, a.misuse("give at most one of --gpg-url and --no-gpg-check")
	}
	file := a.flags.String("details")
	if file == "" {
		return o, nil
	}
	if err := a.operands.Claim(file); err != nil {
		return o, err
	}
	a.acted["column"], a.acted["url-encode"] = true, true
	o.Details, err = input.Details(a.operands.Input, file)
	return o, err
}

func (a *app) exportSource() (operand.Operand, error) {
	source, err := a.operands.Rerooted(a.ctx, a.args[0])
	if err != nil || !source.Stored() {
		return source, err
	}
	retired, err := a.registry.Retired(a.ctx, source.Version.Set)
	a.noteRetired(store.Head{Version: source.Version, Retired: retired})
	return source, err
}

func (a *app) noteRetired(h store.Head) {
	if h.Retired {
		a.note("%s is retired, and no longer kept up to date", h.Set)
	}
}

func (a *app) exportSets(o export.Options) error {
	if a.outputFile() == "" {
		return a.misuse("a selection needs -o DIR")
	}
	if err := a.refuse("does not go with a directory of sets", "prefix", "strip-prefix"); err != nil {
		return err
	}
	heads, err := a.operands.Select(a.ctx, a.args[0], false)
	if err != nil {
		return err
	}
	a.noteRetired(heads[0])
	a.trapSignals()
	index, err := o.Directory(a.ctx, heads, a.outputFile())
	if err != nil {
		return err
	}
	return a.print(index, func(p *report.Printer) {
		p.Linef("%s: %s and index.json", phrase.Printable(a.outputFile()), phrase.Count(len(index), "set"))
	})
}

func (a *app) exportParts(o export.Options) error {
	limit, err := a.number("split")
	if err != nil {
		return err
	}
	if a.outputFile() == "" || o.MaxBytes > 0 {
		return a.misuse("--split needs -o DIR, and takes no --max-bytes")
	}
	if o.Format == "json" { // which here is the format of the listing
		o.Format = "blob"
	}
	source, err := a.exportSource()
	if err != nil {
		return err
	}
	a.trapSignals()
	withPayloads := slices.ContainsFunc(payloadFlagNames, a.flags.IsSet)
	parts, err := o.Split(a.ctx, source, a.outputFile(), limit, withPayloads)
	if err != nil {
		return err
	}
	return a.print(parts, func(p *report.Printer) { p.Parts(parts) })
}

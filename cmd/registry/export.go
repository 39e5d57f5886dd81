package main

import (
	"encoding/json"
	"io"
	"os"
	"slices"
	"time"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/enforce"
	"example.com/registry/internal/export"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func exportCommand() command {
	return command{
		name: "export", args: "REF | SELECTION -o DIR", min: 1, max: 1,
		formats: append(slices.Clone(export.Formats), export.RepoFormat, export.CatalogFormat, enforce.SnapshotFormat),
		summary: "write blobs, paths, or the payload that clients need",
		about: `Writes the blob that was stored with a version or that a file holds, byte for
byte, unless --under or --pack ask for a fresh one. A selection gives a file for
each set and index.json, and removes the files of an earlier export.

The payload format is the ENTITLEMENT DATA block, to append to a certificate. In a
directory, any of the payload's flags puts it beside each blob. The catalog format
is NAME.txt and NAME.recipe, which import reads back. The repo format is a .repo
file with the payload's details, for dnf without subscription-manager. The snapshot
format is one file with all that a guard needs of a selection.`,
		examples: []string{
			"registry export cdn@prod -o cdn.bin",
			"registry export 'sku-*@prod' --format openssl \\\n  --details manifest.zip --split 3200 -o build",
			"registry export customer-42 --follow --format openssl -o customer-42.cnf",
			"registry export '*' --format catalog -o catalog",
			"registry export cdn@prod --format payload --details manifest.zip -o cdn.pem",
			"registry export cdn@prod --format repo --details manifest.zip \\\n  --base-url https://cdn.example.com -o cdn.repo",
			"registry export 'sku-*@prod' --format snapshot -o prod.json",
			"registry export ./1234.pem --format text",
		},
		flags: inputFlags(
			outputFlag("replace `FILE`, atomically; for a selection or --split, write into this directory"),
			textFlag("under", "only the paths at or below `PATH`"),
			textFlag("max-bytes", "exit 1 and write nothing if a blob is over `N` bytes"),
			textFlag("split", "write few parts, with blobs of at most `N` bytes, that hold each path once"),
			packFlag(),
			switchFlag("follow", "write a blob that follows the set, so that a guard allows whatever the set grants now"),
			switchFlag("with-name", "the openssl format names a stored set, unless this is =false"),
			textFlag("details", "take the payload's labels, names and keys from `FILE`"),
			textFlag("gpg-url", "give this `URL` to the payload's yum content that has no key"),
			switchFlag("no-gpg-check", "let yum content have no key, so that clients check no signatures"),
			textFlag("base-url", "in the repo format, put this `URL` before each path"),
			textFlag("server-ca", "in the repo format, the client trusts the server's CA in its `FILE`"),
			textFlag("client-cert", "in the repo format, the client's certificate is its `FILE`"),
			textFlag("client-key", "in the repo format, the client's private key is its `FILE`")),
		run: (*app).export,
	}
}

func (a *app) export() error {
	if a.format == enforce.SnapshotFormat {
		return a.exportSnapshot()
	}
	o, err := a.exportOptions()
	if err != nil {
		return err
	}
	switch {
	case a.exportsSets():
		return a.exportSets(o)
	case o.Split > 0:
		return a.exportParts(o)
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

func (a *app) exportSnapshot() error {
	now := time.Now() // before the registry is read, so that the snapshot is never older than it says
	others := []string{
		"under", "max-bytes", "split", "pack", "with-name", "base-url", "server-ca", "client-cert", "client-key",
		"prefix", "strip-prefix", "follow",
	}
	if err := a.refuse("does not go with the snapshot format", append(others, payloadFlagNames...)...); err != nil {
		return err
	}
	selection, err := a.operands.Ref(a.ctx, a.args[0])
	if err != nil {
		return err
	}
	s, err := a.operands.Open()
	if err != nil {
		return err
	}
	snapshot, err := enforce.TakeSnapshot(a.ctx, s, selection, now)
	if err != nil {
		return err
	}
	return a.output(func(w io.Writer) error { return json.NewEncoder(w).Encode(snapshot) })
}

// exportsSets reports whether the result is a directory with an index.
func (a *app) exportsSets() bool {
	isOneInDirectory := isDirectory(a.outputFile()) && !a.flags.IsSet("split")
	return operand.IsSelection(a.args[0]) || a.format == export.CatalogFormat || isOneInDirectory
}

func isDirectory(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir() || name != "" && os.IsPathSeparator(name[len(name)-1])
}

func (a *app) exportSource() (operand.Operand, error) {
	resolve := a.operands.Rerooted
	if a.flags.IsSet("details") {
		resolve = a.operands.RerootedOnce
	}
	source, err := resolve(a.ctx, a.args[0])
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
		return a.misuse("a selection, and the catalog format, need -o DIR")
	}
	if !a.flags.IsSet("details") { // to which alone they then apply
		if err := a.refuse("does not go with a directory of sets", "prefix", "strip-prefix"); err != nil {
			return err
		}
	}
	c, err := a.operands.Select(a.ctx, a.args[0], store.Live)
	if err != nil {
		return err
	}
	for _, h := range c.Heads {
		a.noteRetired(h)
	}
	a.trapSignals()
	listing, err := o.Directory(a.ctx, c, a.outputFile())
	if err != nil {
		return err
	}
	summary := report.Exported(a.outputFile(), len(c.Heads), listing.Index, listing.Removed)
	if a.format == "json" && listing.Removed > 0 {
		a.note("%s", summary)
	}
	return a.print(listing.Index, func(p *report.Printer) { p.Linef("%s", summary) })
}

func (a *app) exportParts(o export.Options) error {
	source, err := a.exportSource()
	if err != nil {
		return err
	}
	a.trapSignals()
	parts, err := o.Parts(a.ctx, source, a.outputFile())
	if err != nil {
		return err
	}
	return a.print(parts, func(p *report.Printer) { p.Parts(parts) })
}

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
	if o.Client, err = a.repoClient(); err != nil {
		return o, err
	}
	o.Beside = slices.ContainsFunc(payloadFlagNames, a.flags.IsSet)
	o.Naming = a.naming()
	if o.Follow, err = a.follows(); err != nil {
		return o, err
	}
	switch {
	case o.Naming == export.NameAlways && a.format != "openssl":
		return o, hint.New("the "+a.format+" format cannot carry the set's name",
			"give --format openssl, or drop --with-name")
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
	if o.Split == 0 && a.format != "payload" && a.format != export.RepoFormat && !a.exportsSets() {
		return o, a.refuse("goes with --format payload or repo, --split or -o DIR/", payloadFlagNames...)
	}
	return o, a.payloadOptions(&o)
}

// follows reads --follow. A certificate that follows a set gets all of it, whatever else the flags would pack.
func (a *app) follows() (bool, error) {
	if !a.flags.Bool("follow") {
		return false, nil
	}
	if a.format == "text" || a.format == export.CatalogFormat {
		return false, a.misuse("--follow does not go with the %s format, which has no blob", a.format)
	}
	if r, err := ref.Parse(a.args[0]); err == nil && !r.Follows() {
		return false, hint.New(a.args[0]+" is a fixed version, but a following certificate gets what the guard selects",
			"give the set's name alone, or drop --follow to sign the paths of that version")
	}
	return true, a.refuse("does not go with --follow, whose certificate gets the whole set as it is stored",
		"under", "split", "pack", "prefix", "strip-prefix")
}

func (a *app) naming() export.Naming {
	switch {
	case !a.flags.IsSet("with-name"):
		return export.NameIfStored
	case a.flags.Bool("with-name"):
		return export.NameAlways
	default:
		return export.NameNever
	}
}

func (a *app) repoClient() (export.Client, error) {
	baseURL, certFile, keyFile := a.flags.String("base-url"), a.flags.String("client-cert"), a.flags.String("client-key")
	switch {
	case a.format != export.RepoFormat:
		return export.Client{}, a.refuse("goes with --format repo", "base-url", "server-ca", "client-cert", "client-key")
	case baseURL == "":
		return export.Client{}, a.misuse("the repo format needs --base-url URL")
	case keyFile != "" && certFile == "":
		return export.Client{}, a.misuse("--client-key needs --client-cert FILE")
	case certFile != "" && a.flags.IsSet("split"):
		return export.Client{}, hint.New("each part of --split needs its own certificate, but --client-cert names only one",
			"drop --split, or drop --client-cert and --client-key and set sslclientcert in each part's file")
	}
	return export.NewClient(baseURL, a.flags.String("server-ca"), certFile, keyFile)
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

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"example.com/registry/codec"
	"example.com/registry/internal/app/export"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/app/sizing"
	"example.com/registry/internal/base/atomicfile"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
)

func exportCommand() command {
	return command{
		name: "export", args: "REF", min: 1, max: 1, formats: export.Formats,
		summary: "write a version's blob or paths",
		about: `Writes the blob that was stored with a version, byte for byte, or its paths.
A file is packed afresh, and so is a version with --under, --split or --pack.`,
		examples: []string{
			"registry export cdn@prod -o cdn.bin", "registry export cdn --format openssl --max-bytes 4000 -o cdn.cnf",
			"registry export cdn --split 4000 -o parts", "registry export ./1234.pem --format text",
		},
		flags: inputFlags(
			outputFlag("replace `FILE`, atomically; with --split, write into this directory"),
			textFlag("under", "only the paths at or below `PATH`"),
			textFlag("max-bytes", "exit 1 and write nothing if the blob is over `N` bytes"),
			textFlag("split", "write few blobs of at most `N` bytes that hold each path once"),
			packFlag()),
		run: (*app).export,
	}
}

func (a *app) export() error {
	limit, err1 := a.number("max-bytes")
	split, err2 := a.number("split")
	effort, err3 := a.effort()
	switch err := errors.Join(err1, err2, err3); {
	case err != nil:
		return err
	case split > 0 && (a.outputFile() == "" || limit > 0 || a.format != "blob" && a.format != "json"):
		return a.command.usageError(errors.New("--split needs -o DIR, and writes blobs; it takes no --max-bytes and no --format but json"))
	case export.IsBinary(a.format) && a.toTerminal():
		return hint.New("refusing to write binary data to a terminal", "give -o FILE, redirect the output, or use --format text or base64")
	}
	c, err := a.exportContent(split > 0)
	if err != nil {
		return err
	}
	if split > 0 {
		return a.split(c, split, effort)
	}
	if c.Blob == nil && (a.format != "text" || limit > 0) {
		if c, err = c.Pack(effort); err != nil {
			return err
		}
		a.noteNested(c.Subject.Nested)
	}
	if limit > 0 && len(c.Blob) > limit {
		return hint.Add(fmt.Errorf("%w: the blob has %s, over the limit of %s", sizing.ErrTooBig, phrase.Count(len(c.Blob), "byte"), phrase.Number(limit)),
			"try --split %d -o DIR, --under PATH or --pack best; 'registry show' says what costs most", limit)
	}
	return a.output(func(w io.Writer) error { return export.Write(w, a.format, c) })
}

// exportContent reads what the export needs. The blob is nil unless it is the
// stored one.
func (a *app) exportContent(split bool) (c export.Content, err error) {
	if c.Under, err = a.path("under"); err != nil {
		return c, err
	}
	o, err := a.operand(a.args[0])
	if err != nil {
		return c, err
	}
	if c.Subject.File = o.file; o.stored() {
		c.Subject = describe(o.version)
	}
	if o.stored() && !split && c.Under == "" && !a.flags.IsSet("pack") {
		if c.Blob, err = a.registry.Blob(a.ctx, o.version); err != nil || !export.NeedsPaths(a.format) {
			return c, err
		}
	}
	if c.Set, err = a.paths(o); err == nil && c.Under != "" {
		if c.Set = c.Set.Under(c.Under); c.Set.Len() == 0 {
			err = hint.Add(fmt.Errorf("%s has no path at or below %s", c.Subject.Name(), c.Under), "'registry show %s --tree' draws what it has", a.args[0])
		}
	}
	return c, err
}

type jsonPart struct {
	File       string `json:"file"`
	Paths      int    `json:"paths"`
	BlobBytes  int    `json:"blob_bytes"`
	BlobSHA256 string `json:"blob_sha256"`
}

func (a *app) split(whole export.Content, limit int, effort codec.Effort) error {
	dir := a.outputFile()
	entries, _ := os.ReadDir(dir) // if it cannot be read, writing will say why
	if slices.ContainsFunc(entries, func(e os.DirEntry) bool { return filepath.Ext(e.Name()) == ".bin" }) {
		return hint.Add(fmt.Errorf("%s already holds *.bin files, and a stale one could grant too much", dir), "remove them, or name a new directory")
	}
	parts, err := export.Split(whole.Set, limit, effort)
	if err != nil {
		return err
	}
	a.noteNested(whole.Set.Len() - whole.Set.Outermost().Len())
	files := map[string][]byte{}
	var results []jsonPart
	var rows [][]string
	for i, part := range parts {
		name := fmt.Sprintf("part-%0*d.bin", len(fmt.Sprint(len(parts))), i+1)
		files[name] = part.Blob
		r := jsonPart{filepath.Join(dir, name), part.Subject.Paths, len(part.Blob), part.Subject.BlobSHA256}
		results, rows = append(results, r), append(rows, []string{r.File, phrase.Count(r.Paths, "path"), phrase.Count(r.BlobBytes, "byte")})
	}
	a.trapSignals()
	out, err := atomicfile.OpenDir(dir)
	if err != nil {
		return err
	}
	defer out.Close()
	for name, data := range files {
		if err := out.Stage(name, data); err != nil {
			return err
		}
	}
	if err := out.Commit(); err != nil {
		return err
	}
	return a.print(results, func(p *report.Printer) { p.Table("", "lrr", rows) })
}

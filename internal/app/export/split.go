package export

import (
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/app/sizing"
	"example.com/registry/internal/base/atomicfile"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// maxBestSaving is more than the best packing has been seen to save, in percent.
const maxBestSaving = 10

// Split writes few parts into a directory, each with a blob of at most limit
// bytes. With payloads, each part's is written beside it.
func (o Options) Split(
	ctx context.Context, source operand.Operand, dirName string, limit int, payloads bool,
) ([]contract.Part, error) {
	whole, err := o.read(ctx, source, true)
	if err != nil {
		return nil, err
	}
	formats := []string{o.Format}
	if payloads && o.Format != "payload" {
		formats = append(formats, "payload")
	}
	parts, err := o.cut(whole, limit)
	if err != nil {
		return nil, err
	}
	o.noteNested(whole.Paths)
	if slices.Contains(formats, "payload") {
		o.noteDefaults(whole)
	}
	dir, err := atomicfile.OpenDir(dirName)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	if err := refuseOldParts(dir, dirName, formats); err != nil {
		return nil, err
	}
	written := make([]contract.Part, len(parts))
	for i, part := range parts {
		stem := fmt.Sprintf("part-%0*d", len(strconv.Itoa(len(parts))), i+1)
		if err := o.stagePart(dir, stem, formats, part, whole.Paths); err != nil {
			return nil, err
		}
		written[i] = contract.Part{
			File:  filepath.Join(dirName, stem+extensions[o.Format]),
			Paths: part.Subject.Paths, BlobBytes: len(part.Blob), BlobSHA256: part.Subject.BlobSHA256,
		}
		if len(formats) > 1 {
			written[i].Payload = filepath.Join(dirName, stem+extensions["payload"])
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return written, dir.Commit()
}

func refuseOldParts(dir *atomicfile.Dir, dirName string, formats []string) error {
	for _, format := range formats {
		glob := "part-*" + extensions[format]
		if format == "blob" {
			glob = "*.bin"
		}
		if old, _ := fs.Glob(dir.Files(), glob); len(old) > 0 { // the pattern is valid
			return hint.Add(fmt.Errorf("%s already holds %s files, and a stale one could grant too much", dirName, glob),
				"remove them, or name a new directory")
		}
	}
	return nil
}

func (o Options) stagePart(dir *atomicfile.Dir, stem string, formats []string, part Content, whole *pathset.Set) error {
	for _, format := range formats {
		o.Format = format
		c := part
		if !HasBlob(format) { // such a format can hold the nested paths too
			paths, err := withNested(part.Paths, whole)
			if err != nil {
				return err
			}
			c.Paths = paths
		}
		data, err := o.render(c)
		if err != nil {
			return err
		}
		if err := dir.Stage(stem+extensions[format], data); err != nil {
			return err
		}
	}
	return nil
}

// withNested returns the paths of whole that are in a part, or below one that is.
func withNested(part, whole *pathset.Set) (*pathset.Set, error) {
	var paths []string
	for path := range whole.Minus(whole.Outermost()).All() {
		for dir := path; dir != ""; dir = dir[:strings.LastIndexByte(dir, '/')] {
			if part.Contains(dir) {
				paths = append(paths, path)
			}
		}
	}
	nested, err := pathset.New(paths...)
	if err != nil {
		return nil, err
	}
	return pathset.Union(part, nested)
}

// cut returns the packed parts. A set that can be packed to fit is one.
func (o Options) cut(whole Content, limit int) (parts []Content, err error) {
	if whole.Paths.Len() == 0 {
		return nil, errEmpty
	}
	whole.Paths = whole.Paths.Outermost()
	if whole.Blob == nil {
		if whole, err = whole.pack(o.Effort); err != nil {
			return nil, err
		}
	}
	nearlyFits := len(whole.Blob) > limit && len(whole.Blob)*(100-maxBestSaving) <= limit*100
	if nearlyFits && !o.Repack {
		if whole, err = whole.pack(codec.Best); err != nil {
			return nil, err
		}
	}
	if len(whole.Blob) <= limit {
		whole.Subject = whole.Subject.With(whole.Paths, whole.Blob)
		return []Content{whole}, nil
	}
	sets, err := sizing.Split(whole.Paths, limit)
	if err != nil {
		return nil, err
	}
	for _, set := range sets {
		part, err := Content{Subject: whole.Subject, Paths: set}.pack(o.Effort)
		if err == nil && len(part.Blob) > limit {
			part, err = part.pack(codec.Fast) // which the parts were measured with
		}
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

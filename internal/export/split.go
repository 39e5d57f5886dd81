package export

import (
	"context"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/atomicfile"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/operand"
	"example.com/registry/pathset"
)

// maxBestSaving returns more bytes than the best packing has been seen to save on a blob
// of that size. That is 5.6% up to 1 KB, 4.9% up to 5 KB, and 2.4% beyond.
func maxBestSaving(size int) int { return min(size/10, size/20+48) }

// Parts writes the parts of one set or file into a directory, as part-1 and so on.
func (o Options) Parts(ctx context.Context, source operand.Operand, dirName string) ([]contract.Part, error) {
	units, err := o.units(ctx, source)
	if err != nil {
		return nil, err
	}
	dir, err := atomicfile.OpenDir(dirName)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	if err := refuseOldParts(dir, dirName, units[0].files); err != nil {
		return nil, err
	}
	written := make([]contract.Part, len(units))
	for i, u := range units {
		names := make([]string, 2)
		for j, f := range u.files {
			name := partName(i, len(units)) + f.extension
			if err := dir.Stage(name, f.data); err != nil {
				return nil, err
			}
			names[j] = filepath.Join(dirName, name)
		}
		written[i] = contract.Part{
			File: names[0], Payload: names[1],
			Paths: u.subject.Paths, BlobBytes: u.subject.BlobBytes, BlobSHA256: u.subject.BlobSHA256,
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return written, dir.Commit()
}

func refuseOldParts(dir *atomicfile.Dir, dirName string, files []file) error {
	for _, f := range files {
		glob := "part-*" + f.extension
		if f.extension == extensions["blob"] {
			glob = "*.bin"
		}
		if old, _ := fs.Glob(dir.Files(), glob); len(old) > 0 { // the pattern is valid
			return hint.Add(fmt.Errorf("%s already holds %s files, and a stale one could grant too much", dirName, glob),
				"remove them, or name a new directory")
		}
	}
	return nil
}

// withNested returns the paths of whole that are in a part, or that lie below a path of the part.
func withNested(part, whole *pathset.Set) (*pathset.Set, error) {
	if whole.Outermost().Len() == whole.Len() {
		return part, nil
	}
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

// cut returns the packed parts. If the whole set can be packed to fit, it is the only part.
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
	nearlyFits := len(whole.Blob) > limit && len(whole.Blob)-maxBestSaving(len(whole.Blob)) <= limit
	if nearlyFits && !o.Repack {
		if whole, err = whole.pack(codec.Best); err != nil {
			return nil, err
		}
	}
	if len(whole.Blob) <= limit {
		whole.Subject = whole.Subject.With(whole.Paths, whole.Blob)
		return []Content{whole}, nil
	}
	sets, err := SplitToFit(whole.Paths, limit)
	if err != nil {
		return nil, err
	}
	for _, set := range sets {
		part, err := Content{Subject: whole.Subject, Paths: set, set: whole.set}.pack(o.Effort)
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

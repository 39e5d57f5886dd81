package source

import (
	"archive/zip"
	"compress/bzip2"
	"io"
	"regexp"
	"strings"
)

// This file looks into the archives that can be opened: zip, gzip and bzip2.

// An archived file has a name only in a zip archive.
type archived struct {
	name string
	open func() (io.ReadCloser, error)
}

const zipStart = "PK\x03\x04"

// zipEntry matches the header of a zip entry: its magic, a version, flags and a method.
var zipEntry = regexp.MustCompile(`(?s)PK\x03\x04[\x0a-\x3f][\x00\x03].{1,2}[\x00\x08\x09\x0c\x0e\x5d\x5f\x63]\x00`)

// isZip also recognises an archive that follows other data, as a self-extracting one does.
func isZip(data string) bool {
	start := strings.Index(data, zipStart)
	return start == 0 || start > 0 && zipEntry.MatchString(data[start:])
}

// openArchive says what kind of archive some data is, or "" if it is none, and lists its files.
func openArchive(data string) (what string, files []archived, _ error) {
	switch kind := KindOf(data); {
	case kind == Gzip:
		open := func() (io.ReadCloser, error) { return OpenGzip(strings.NewReader(data)) }
		return kind.Name, []archived{{open: open}}, nil
	case kind == bzip2Data:
		open := func() (io.ReadCloser, error) { return io.NopCloser(bzip2.NewReader(strings.NewReader(data))), nil }
		return kind.Name, []archived{{open: open}}, nil
	case !isZip(data):
		return "", nil, nil
	}
	archive, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	if err != nil {
		return Zip.Name, nil, err
	}
	for _, entry := range archive.File {
		files = append(files, archived{entry.Name, entry.Open})
	}
	return Zip.Name, files, nil
}

// ArchiveHas reports whether data is an archive with a file that matches, at any depth. What cannot be
// opened may hold anything, and so matches.
func ArchiveHas(name, data string, matches func(name, data string) bool) bool {
	return new(budget).archiveHas(name, data, 0, matches)
}

func (b *budget) archiveHas(name, data string, depth int, matches func(name, data string) bool) bool {
	_, files, err := openArchive(data)
	if err != nil || depth > MaxWrappers {
		return true
	}
	for _, file := range files {
		if file.name == "" {
			file.name = strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".bz2")
		}
		inside, err := b.Inflate(file.open)
		if err != nil || matches(file.name, inside) || b.archiveHas(file.name, inside, depth+1, matches) {
			return true
		}
	}
	return false
}

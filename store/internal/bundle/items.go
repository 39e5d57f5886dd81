package bundle

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/flate"

	"example.com/registry/store/internal/record"
)

// readAt returns n bytes, from the front if it holds them.
func (r *Reader) readAt(offset, n uint64) ([]byte, error) {
	if offset+n <= uint64(len(r.front)) {
		return r.front[offset : offset+n], nil
	}
	data := make([]byte, n)
	read, err := r.file.ReadAt(data, int64(offset))
	switch {
	case read == len(data):
		return data, nil
	case errors.Is(err, io.EOF):
		return nil, record.Damaged("the bundle is cut short at offset %d", offset+uint64(read))
	}
	return nil, err
}

// item returns one item of a section after checking it, in two reads.
func (r *Reader) item(section, number int) ([]byte, error) {
	s := r.manifest.Sections[section]
	if number < 0 || uint64(number) >= s.Items {
		return nil, record.Damaged("the bundle has no %s %d", sectionNames[section], number)
	}
	before := uint64(min(number, 1)) // the entry before says where this item starts
	entries, err := r.readAt(s.Offset+(uint64(number)-before)*entrySize, (before+1)*entrySize)
	if err != nil {
		return nil, err
	}
	entry := entries[before*entrySize:]
	start, end := uint64(0), binary.BigEndian.Uint64(entry)
	if number > 0 {
		start = binary.BigEndian.Uint64(entries)
	}
	base := s.Offset + s.Items*entrySize
	room := r.manifest.end(section) - base
	isLast := uint64(number) == s.Items-1
	if start > end || end > room || isLast && end != room {
		return nil, record.Damaged("the directory entry of %s %d, at offset %d, is out of range",
			sectionNames[section], number, s.Offset+uint64(number)*entrySize)
	}
	data, err := r.readAt(base+start, end-start)
	if err == nil && itemChecksum(number, data) != binary.BigEndian.Uint32(entry[8:]) {
		return nil, record.Damaged("%s %d, at offset %d, does not match its checksum",
			sectionNames[section], number, base+start)
	}
	return data, err
}

// inflate hands a deflated item to parse, which must use all of it.
func inflate[T any](r *Reader, section, number int, parse func(*record.Cursor) T) (parsed T, err error) {
	deflated, err := r.item(section, number)
	if err != nil {
		return parsed, err
	}
	// A first pass that keeps nothing refuses a bomb before memory is spent on it.
	// Deflate gains at most 1,032 to 1, so small items need none.
	if len(deflated) > maxInflated/4096 {
		trial := io.LimitReader(flate.NewReader(bytes.NewReader(deflated)), maxInflated+1)
		if n, _ := io.Copy(io.Discard, trial); n > maxInflated {
			return parsed, record.Damaged("%s %d inflates past the limit of 256 MiB", sectionNames[section], number)
		}
	}
	data, err := io.ReadAll(flate.NewReader(bytes.NewReader(deflated)))
	c := record.NewCursor(data)
	if result := parse(c); err == nil && c.Finished() {
		return result, nil
	}
	return parsed, record.Damaged("%s %d is malformed", sectionNames[section], number)
}

// inflateOnce is like inflate, and parses each item only once.
func inflateOnce[T any](r *Reader, section, number int, parse func(*record.Cursor) T) (T, error) {
	key := [2]int{section, number}
	if parsed, ok := r.cache.Load(key); ok {
		return parsed.(T), nil
	}
	parsed, err := inflate(r, section, number, parse)
	if err == nil {
		r.cache.Store(key, parsed)
	}
	return parsed, err
}

// Check lists the items that fail their checksum. With the manifest, which Open
// has checked, items and their directory entries make up every byte of the file.
func (r *Reader) Check(ctx context.Context) (problems []string, err error) {
	for section, s := range r.manifest.Sections {
		if s.Items == 0 && s.Offset != r.manifest.end(section) {
			problems = append(problems, "the bundle has bytes that belong to no "+sectionNames[section])
		}
		for number := range int(s.Items) {
			switch _, err := r.item(section, number); {
			case ctx.Err() != nil:
				return nil, ctx.Err()
			case errors.Is(err, record.ErrDamaged):
				problems = append(problems, record.Problem(err))
			case err != nil:
				return nil, err
			}
		}
	}
	return problems, nil
}

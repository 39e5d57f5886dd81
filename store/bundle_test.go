package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"testing"

	"example.com/registry/internal/pack"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/bundle"
)

// inMemory opens a bundle's bytes without a file, for tests that open thousands.
func inMemory(data []byte) (*Store, error) {
	b, err := bundle.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return &Store{src: b, checkStorage: b.Check, options: Options{Progress: func(string, int, int) {}}}, nil
}

func listed(s *pathset.Set, err error) ([]string, error) {
	if err != nil {
		return nil, err
	}
	return slices.Collect(s.All()), nil
}

// answers puts every kind of question to the sample. One that fails gives "".
func answers(s *Store) (all []string) {
	add := func(answer any, err error) {
		if all = append(all, ""); err == nil {
			all[len(all)-1] = fmt.Sprint(answer)
		}
	}
	add(s.List(ctx))
	add(s.Tags(ctx, "a"))
	add(findPath(s, "/x/os/1"))
	for _, ref := range []string{"a", "a@prod", "a@v1", "c"} {
		v, err := s.Resolve(ctx, ref)
		if add(v.ID, err); err != nil {
			all = append(all, "", "", "", "")
			continue
		}
		add(s.Recipe(ctx, v))
		add(s.Blob(ctx, v))
		add(listed(s.Load(ctx, v)))
		add(listed(loadNodes(s.src, v)))
	}
	return all
}

func TestSlowEveryFlippedBitAndTruncationIsFound(t *testing.T) {
	t.Parallel()
	whole, into := newFixture(t).sample().withComposed().bundle(), newFixture(t)
	right := answers(must(inMemory(whole)))
	if slices.Contains(right, "") {
		t.Fatalf("the whole bundle gives %q", right)
	}
	check := func(what string, data []byte) {
		s, err := inMemory(data)
		if err != nil {
			fails(t, err, ErrDamaged, "")
			return
		}
		if len(must(s.Verify(ctx)).Problems) == 0 {
			t.Fatalf("%s: verify finds nothing", what)
		}
		if _, err := into.tryPull(s, PullOptions{Sets: []string{"b"}}); !errors.Is(err, ErrDamaged) {
			t.Fatalf("%s: pull: %v", what, err)
		}
		for i, answer := range answers(s) {
			if answer != "" && answer != right[i] {
				t.Fatalf("%s: the wrong answer %s", what, answer)
			}
		}
	}
	for bit := range 8 * len(whole) {
		// Only the pull depends on the database, so on PostgreSQL one bit of each byte is enough.
		if testdb.Server() != "" && bit%8 != bit/8%8 {
			continue
		}
		data := slices.Clone(whole)
		data[bit/8] ^= 1 << (bit % 8)
		check(fmt.Sprint("bit ", bit), data)
	}
	for n := 1; n < len(whole); n++ {
		check(fmt.Sprint(n, " bytes"), whole[:n])
	}
	check("a byte more", append(whole, 0))
	if len(must(into.List(ctx))) > 0 {
		t.Error("something was pulled")
	}
}

func TestNewerBundleIsRefusedByName(t *testing.T) {
	t.Parallel()
	data := newFixture(t).sample().withComposed().bundle()
	binary.BigEndian.PutUint32(data[8:], 3)
	binary.BigEndian.PutUint32(data[12:], crc32.ChecksumIEEE(data[:12]))
	_, err := openBytes(t, data)
	if fails(t, err, nil, "format version 3 is newer"); errors.Is(err, ErrDamaged) {
		t.Error("it is called damaged")
	}
}

// reseal mends a bundle's checksums where it can, by docs/reference/bundle.md alone, so
// that a fuzzer gets past them.
func reseal(data []byte) {
	const manifest = 132
	size, be := uint64(len(data)), binary.BigEndian
	if size < manifest {
		return
	}
	be.PutUint64(data[16:], size)
	for section := range 6 {
		offset, items := be.Uint64(data[32+16*section:]), be.Uint64(data[40+16*section:])
		if offset > size || items > (size-offset)/12 {
			continue
		}
		start, body := uint64(0), data[offset+12*items:]
		for i := range items {
			entry := data[offset+12*i:]
			end := be.Uint64(entry)
			if start <= end && end <= uint64(len(body)) {
				be.PutUint32(entry[8:], crc32.ChecksumIEEE(body[start:end])^uint32(i+1))
			}
			start = end
		}
	}
	be.PutUint32(data[manifest-4:], crc32.ChecksumIEEE(data[:manifest-4]))
}

func FuzzBundle(f *testing.F) {
	whole := newFixture(f).sample().withComposed().bundle()
	resealed := slices.Clone(whole)
	if reseal(resealed); !bytes.Equal(whole, resealed) {
		f.Fatal("the checksums are not as documented")
	}
	f.Add(whole)
	f.Fuzz(func(t *testing.T, data []byte) {
		data = slices.Clone(data)
		reseal(data)
		s, err := inMemory(data)
		if err != nil {
			return
		}
		answers(s)
		if len(must(s.Verify(ctx)).Problems) > 0 {
			return
		}
		var versions []Version
		for _, h := range must(must(s.Catalog(ctx, "", WithRetired)).Histories(ctx)) {
			versions = append(versions, h.Versions...)
		}
		for _, v := range versions { // what verifies must be usable, and agree with itself
			if must(loadNodes(s.src, v)).Hash() != v.Root || !pack.Holds(must(s.Blob(ctx, v)), must(s.Load(ctx, v))) {
				t.Errorf("%s verifies, but its nodes and its blob disagree", v)
			}
		}
	})
}

package bundle

import (
	"context"
	"io"
	"slices"
	"strings"
	"sync"

	"example.com/registry/internal/cache"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// frontBytes is the most that Open reads of the headers: some 700 versions.
const frontBytes = 64 << 10

// The pages of versions that a Reader keeps have room for more than one batch of a view.
const (
	pageBytesKept = 32 << 20
	versionBytes  = 400 // about what a parsed version takes in memory
)

// A Reader reads the parts of a bundle that it is asked for, and checks each
// before use. It is safe for concurrent use.
type Reader struct {
	file     io.ReaderAt
	manifest manifest
	front    []byte // the start of the file
	sets     []listedSet
	cache    sync.Map                           // the parsed items of words and nodes, by section and number
	pages    *cache.Cache[int, []listedVersion] // by their numbers in the header section
}

// Open reads the manifest and the first headers of a file of the given size.
func Open(file io.ReaderAt, size int64) (*Reader, error) {
	r := &Reader{file: file, pages: cache.New[int, []listedVersion](pageBytesKept)}
	head, err := r.readAt(0, uint64(min(size, manifestSize)))
	if err != nil {
		return nil, err
	}
	if r.manifest, err = decodeManifest(head, size); err != nil {
		return nil, err
	}
	rest, err := r.readAt(manifestSize, min(r.manifest.end(headerSection), frontBytes)-manifestSize)
	if err != nil {
		return nil, err
	}
	r.front = slices.Concat(head, rest)
	r.sets, err = inflate(r, setSection, 0, r.manifest.decodeSets)
	return r, err
}

func (r *Reader) set(name string) listedSet {
	byName := func(s listedSet, name string) int { return strings.Compare(s.Name, name) }
	i, ok := slices.BinarySearchFunc(r.sets, name, byName)
	if !ok {
		return listedSet{}
	}
	return r.sets[i]
}

// Sets returns the named sets, or for nil all, in name order.
func (r *Reader) Sets(_ context.Context, names []string) (sets []record.Set, _ record.Moment, _ error) {
	names = slices.Sorted(slices.Values(names))
	for _, s := range r.sets {
		if _, isNamed := slices.BinarySearch(names, s.Name); isNamed || names == nil {
			sets = append(sets, s.Set)
		}
	}
	return sets, record.Moment{Log: record.LogAbsent}, nil
}

func (r *Reader) version(s listedSet, number int) (_ listedVersion, err error) {
	if number < 1 || number > s.Head {
		return listedVersion{}, record.Damaged("the bundle has no version %d of %q", number, s.Name)
	}
	age := s.Head - number
	item := s.item + 1 + age/versionsPerPage
	page, isKept := r.pages.Get(item)
	if !isKept {
		page, err = inflate(r, headerSection, item, func(c *record.Cursor) []listedVersion {
			return r.manifest.decodePage(c, s.Name, number+age%versionsPerPage)
		})
		if err != nil {
			return listedVersion{}, err
		}
		r.pages.Put(item, page, len(page)*versionBytes)
	}
	return page[age%versionsPerPage], nil
}

// Versions calls found with each version of the spans.
func (r *Reader) Versions(_ context.Context, spans []record.Span, found func(record.Version)) error {
	for _, span := range spans {
		s := r.set(span.Set)
		for number := min(span.Last, s.Head); number >= span.First; number-- { // as they lie in the file
			v, err := r.version(s, number)
			if err != nil {
				return err
			}
			found(v.Version)
		}
	}
	return nil
}

// Marks calls found with each mark of the sets. Those of one tag come oldest first.
func (r *Reader) Marks(_ context.Context, sets []record.Set, found func(string, record.Mark)) error {
	for _, set := range sets {
		marks, err := inflate(r, headerSection, r.set(set.Name).item, func(c *record.Cursor) []record.Mark {
			return r.manifest.decodeMarks(c, set.Marks)
		})
		if err != nil {
			return err
		}
		for _, m := range marks {
			found(set.Name, m)
		}
	}
	return nil
}

// Builds calls found with how each version was composed.
func (r *Reader) Builds(_ context.Context, versions []record.Version, found func(record.Key, record.Build)) error {
	for _, of := range versions {
		v, err := r.version(r.set(of.Set), of.Number)
		if err != nil {
			return err
		}
		found(of.Key(), v.build)
	}
	return nil
}

// Operations finds none, since they stay with their registry.
func (r *Reader) Operations(context.Context, int, int) ([]record.Operation, error) { return nil, nil }

// Blobs calls found with each version's blob, and the digest that it should have.
func (r *Reader) Blobs(_ context.Context, versions []record.Version, found func(pathset.Hash, []byte)) error {
	for _, of := range versions {
		v, err := r.version(r.set(of.Set), of.Number)
		if err != nil {
			return err
		}
		blob, err := r.item(blobSection, v.blob)
		if err != nil {
			return err
		}
		found(v.BlobSHA256, blob)
	}
	return nil
}

// NodeCount returns the highest node id. Ids have no gaps.
func (r *Reader) NodeCount(context.Context) (int, error) { return int(r.manifest.Nodes), nil }

// Locate returns the nodes whose hash may be one of those given, in two reads
// for each. Full hashes are not stored, so the caller must settle collisions.
func (r *Reader) Locate(_ context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	shape, found := shapeFor(int(r.manifest.Nodes)), map[pathset.Hash][]pathset.NodeID{}
	for _, h := range hashes {
		bucket, err := r.item(indexSection, shape.bucket(h[:]))
		if err != nil {
			return nil, err
		}
		var ids []pathset.NodeID
		for entry := range slices.Chunk(bucket, shape.recordSize()) {
			if len(entry) < shape.recordSize() {
				return nil, record.Damaged("index bucket %d is malformed", shape.bucket(h[:]))
			}
			if position, ok := shape.match(entry, h[:]); ok {
				ids = append(ids, pathset.NodeID(position+1))
			}
		}
		found[h] = ids
	}
	return found, nil
}

// Bodies calls found with the body of each node.
func (r *Reader) Bodies(_ context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	return entries(r, nodeSection, nodesPerGroup, ids, found)
}

// Words calls found with each word.
func (r *Reader) Words(_ context.Context, ids []record.WordID, found func(record.WordID, string)) error {
	return entries(r, wordSection, wordsPerPage, ids, func(id record.WordID, word []byte) { found(id, string(word)) })
}

// entries looks ids up in a section whose items each hold perItem byte strings.
func entries[ID ~int](r *Reader, section, perItem int, ids []ID, found func(ID, []byte)) error {
	for _, id := range ids {
		position := int(id - 1)
		item, err := inflateOnce(r, section, position/perItem, func(c *record.Cursor) (item [][]byte) {
			for c.More() && len(item) < perItem {
				item = append(item, c.Bytes())
			}
			return item
		})
		if err != nil {
			return err
		}
		if position%perItem < len(item) {
			found(id, item[position%perItem])
		}
	}
	return nil
}

// OperationOfStep finds none, since a bundle has no operations.
func (*Reader) OperationOfStep(context.Context, int, int, int) (int, error) { return 0, nil }

// TakedownSteps finds none, since a bundle has no operations.
func (*Reader) TakedownSteps(context.Context, int) (map[int][]record.Step, error) { return nil, nil }

package bundle

import (
	"context"
	"io"
	"slices"
	"strings"
	"sync"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// frontBytes is the most that Open reads of the headers: some 700 versions.
const frontBytes = 64 << 10

// A Reader reads the parts of a bundle that it is asked for, and checks each
// before use. It is safe for concurrent use.
type Reader struct {
	file     io.ReaderAt
	manifest manifest
	front    []byte // the start of the file
	sets     []listedSet
	cache    sync.Map // parsed items, by section and number
}

// Open reads the manifest and the first headers of a file of the given size.
func Open(file io.ReaderAt, size int64) (*Reader, error) {
	r := &Reader{file: file}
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

// Sets returns the set with the given name, or for "" all sets in name order.
func (r *Reader) Sets(_ context.Context, name string) (sets []record.Set, _ error) {
	for _, s := range r.sets {
		if name == "" || name == s.Name {
			sets = append(sets, s.Set)
		}
	}
	return sets, nil
}

func (r *Reader) version(s listedSet, number int) (listedVersion, error) {
	if number < 1 || number > s.Head {
		return listedVersion{}, record.Damaged("the bundle has no version %d of %q", number, s.Name)
	}
	age := s.Head - number
	page, err := cached(r, headerSection, s.item+1+age/versionsPerPage, func(c *record.Cursor) []listedVersion {
		return r.manifest.decodePage(c, s.Name, number+age%versionsPerPage)
	})
	if err != nil {
		return listedVersion{}, err
	}
	return page[age%versionsPerPage], nil
}

// Versions returns a set's versions from number newest down to oldest.
func (r *Reader) Versions(_ context.Context, set string, newest, oldest int) (versions []record.Version, _ error) {
	s := r.set(set)
	for number := newest; number >= oldest; number-- {
		v, err := r.version(s, number)
		if err != nil {
			return nil, err
		}
		versions = append(versions, v.Version)
	}
	return versions, nil
}

// Heads returns the latest version of every set.
func (r *Reader) Heads(context.Context) (heads []record.Version, _ error) {
	for _, s := range r.sets {
		v, err := r.version(s, s.Head)
		if err != nil {
			return nil, err
		}
		heads = append(heads, v.Version)
	}
	return heads, nil
}

// Marks returns a set's marks. Those of one tag come oldest first.
func (r *Reader) Marks(_ context.Context, set record.Set) ([]record.Mark, error) {
	return inflate(r, headerSection, r.set(set.Name).item, func(c *record.Cursor) []record.Mark {
		return r.manifest.decodeMarks(c, set.Marks)
	})
}

// Build returns how a version was composed.
func (r *Reader) Build(_ context.Context, of record.Version) (record.Build, error) {
	v, err := r.version(r.set(of.Set), of.Number)
	return v.build, err
}

// Recipes returns the recipe of each composed set that is not retired, by name.
func (r *Reader) Recipes(context.Context) (map[string]string, error) {
	recipes := map[string]string{}
	for _, s := range r.sets {
		v, err := r.version(s, s.Head)
		if err != nil {
			return nil, err
		}
		if v.build.Recipe != "" && !s.Retired {
			recipes[s.Name] = v.build.Recipe
		}
	}
	return recipes, nil
}

// Blob returns a version's blob.
func (r *Reader) Blob(_ context.Context, of record.Version) ([]byte, error) {
	v, err := r.version(r.set(of.Set), of.Number)
	if err != nil {
		return nil, err
	}
	return r.item(blobSection, v.blob)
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
		item, err := cached(r, section, position/perItem, func(c *record.Cursor) (item [][]byte) {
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

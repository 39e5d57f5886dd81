package view

import (
	"context"
	"crypto/sha256"
	"errors"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// The bounds on blobs in memory. Several batches are kept, since parallel work
// asks for blobs a little out of order.
const (
	bytesPerBatch = 8 << 20
	bytesKept     = 8 * bytesPerBatch
)

// A blobCache holds the blobs that were read last, and knows which are to come.
type blobCache struct {
	unsaved map[pathset.Hash][]byte // by digest: those that a write has added, and the source lacks
	cached  map[pathset.Hash][]byte // by digest
	order   []pathset.Hash          // of cached, oldest first
	bytes   int                     // in cached

	announced []*record.Version
	places    map[pathset.Hash]int // in announced
	unread    []int                // the places that no batch has had yet, in order
}

// ReadAhead announces that the content of some versions will be asked for, roughly
// in the given order. The first request for one then reads a batch from there on.
// It replaces the last announcement.
func (v *View) ReadAhead(versions ...*record.Version) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	c := &v.blobs
	c.announced, c.unread, c.places = nil, nil, map[pathset.Hash]int{}
	roots := map[pathset.Hash]bool{}
	for _, version := range versions {
		_, isAnnounced := c.places[version.BlobSHA256]
		if version.Number == 0 || isAnnounced && roots[version.Root] {
			continue
		}
		if !isAnnounced {
			c.places[version.BlobSHA256] = len(c.announced)
		}
		roots[version.Root] = true
		c.unread = append(c.unread, len(c.announced))
		c.announced = append(c.announced, version)
	}
}

// outOfOrder is how far parallel work strays from the announced order.
const outOfOrder = 32

// announcedNear returns the announced versions from the first that has the blob of the given
// one, and then the few before it.
func (c *blobCache) announcedNear(version record.Version) []*record.Version {
	place, isAnnounced := c.places[version.BlobSHA256]
	if !isAnnounced {
		return nil
	}
	return slices.Concat(c.announced[place:], c.announced[max(0, place-outOfOrder):place])
}

// Blob returns the bytes that were packed for a version, after checking their
// digest. They are shared, and so read-only.
func (v *View) Blob(ctx context.Context, version record.Version) ([]byte, error) {
	blob, err := v.blob(ctx, version)
	if err != nil {
		return nil, err
	}
	if sha256.Sum256(blob) != version.BlobSHA256 {
		return nil, record.Damaged("the blob of %s is missing or does not match its digest", version)
	}
	return blob, nil
}

func (v *View) blob(ctx context.Context, version record.Version) ([]byte, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	c := &v.blobs
	if blob := c.get(version.BlobSHA256); blob != nil {
		return blob, nil
	}
	c.makeRoom()
	batch := c.batchFrom(version)
	err := v.src.Blobs(ctx, batch, c.add)
	if errors.Is(err, record.ErrDamaged) && len(batch) > 1 { // perhaps in another blob
		err = v.src.Blobs(ctx, batch[:1], c.add)
	}
	return c.cached[version.BlobSHA256], err
}

func (c *blobCache) get(digest pathset.Hash) []byte {
	if blob := c.unsaved[digest]; blob != nil {
		return blob
	}
	return c.cached[digest]
}

// batchFrom returns a version and, if it was announced, those that come after it, and
// then those before. Each is read ahead only once, so requests in any order cost at
// most twice the bytes.
func (c *blobCache) batchFrom(version record.Version) []record.Version {
	batch, size := []record.Version{version}, version.BlobBytes
	place, isAnnounced := c.places[version.BlobSHA256]
	start, isUnread := slices.BinarySearch(c.unread, place)
	if !isAnnounced || !isUnread {
		return batch
	}
	queue := slices.Concat(c.unread[start+1:], c.unread[:start])
	for ; len(queue) > 0 && size < bytesPerBatch; queue = queue[1:] {
		if next := c.announced[queue[0]]; c.get(next.BlobSHA256) == nil {
			batch = append(batch, *next)
			size += next.BlobBytes
		}
	}
	slices.Sort(queue)
	c.unread = queue
	return batch
}

func (c *blobCache) add(digest pathset.Hash, blob []byte) {
	if c.cached == nil {
		c.cached = map[pathset.Hash][]byte{}
	}
	if _, isCached := c.cached[digest]; !isCached {
		c.cached[digest] = blob
		c.order = append(c.order, digest)
		c.bytes += len(blob)
	}
}

// makeRoom drops the oldest blobs until another batch fits.
func (c *blobCache) makeRoom() {
	for ; c.bytes > bytesKept-bytesPerBatch; c.order = c.order[1:] {
		c.bytes -= len(c.cached[c.order[0]])
		delete(c.cached, c.order[0])
	}
}

package view

import (
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// This file lets a write see its own changes before they are stored, and in a dry
// run without their ever being stored.

// AddVersion adds a version, whose set must have been looked up. Its blob and its paths may be nil if nobody
// will ask for them before they are stored.
func (v *View) AddVersion(added record.NewVersion, paths *pathset.Set) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	header := added.Version
	v.versions[header.Key()] = &header
	v.builds[header.Key()] = added.Build
	if v.blobs.unsaved == nil {
		v.blobs.unsaved = map[pathset.Hash][]byte{}
		v.nested.unsaved = map[pathset.Hash]*pathset.Set{}
	}
	if added.Blob != nil {
		v.blobs.unsaved[header.BlobSHA256] = added.Blob
	}
	if header.Nested > 0 && paths != nil {
		v.nested.unsaved[header.Root] = paths
	}
}

// DropVersion forgets an added version. It can be read again only once it is stored.
func (v *View) DropVersion(key record.Key) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	delete(v.versions, key)
	delete(v.builds, key)
}

// PutSet replaces a set's row and all its marks.
func (v *View) PutSet(row record.Set, marks []record.Mark) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.written[row.Name] = row
	v.marks[row.Name] = marks
}

// MarkSaved notes that the source now has all the content that was added.
func (v *View) MarkSaved() {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.blobs.unsaved, v.nested.unsaved = nil, nil
}

// HasUnsaved reports whether there are versions whose nodes the source lacks.
func (v *View) HasUnsaved() bool {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.blobs.unsaved != nil
}

// CountsBeforeWrite returns how far a set's history went before the write.
func (v *View) CountsBeforeWrite(name string) record.Counts {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.rows[name].Counts()
}

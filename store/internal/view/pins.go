package view

import (
	"hash/maphash"

	"example.com/registry/store/internal/record"
)

// Pin makes the view fail if a header or a build that it reads again is not what it has read before. A pull needs
// that to copy the very history that it has verified, without holding it all.
func (v *View) Pin() {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	v.pins = pins{seed: maphash.MakeSeed(), headers: fingerprints{}, builds: fingerprints{}}
}

// The pins of a view remember what it has read. The zero value pins nothing.
type pins struct {
	seed            maphash.Seed // which a source cannot know
	headers, builds fingerprints
	broken          error
}

// fingerprints has a hash of each record, by a hash of its key.
type fingerprints map[uint64]uint64

func (p *pins) admitHeader(header record.Version) bool {
	return p.headers == nil || p.admit(p.headers, header.Key(), maphash.Comparable(p.seed, header))
}

func (p *pins) admitBuild(key record.Key, build record.Build) bool {
	if p.builds == nil {
		return true
	}
	encoded := record.AppendList(record.AppendBytes(nil, build.Recipe), build.Members)
	return p.admit(p.builds, key, maphash.Bytes(p.seed, encoded))
}

func (p *pins) admit(known fingerprints, key record.Key, fingerprint uint64) bool {
	place := maphash.Comparable(p.seed, key)
	if first, isPinned := known[place]; isPinned && first != fingerprint {
		p.broken = record.Damaged("%s@v%d was altered while it was being read", key.Set, key.Number)
		return false
	}
	known[place] = fingerprint
	return true
}

package export

import (
	"example.com/registry/codec"
	"example.com/registry/internal/app/sizing"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pack"
	"example.com/registry/pathset"
)

// Pack returns c with a fresh blob of its set.
func (c Content) Pack(effort codec.Effort) (_ Content, err error) {
	c.Blob, err = pack.Blob(c.Set, effort)
	c.Subject = c.Subject.With(c.Set, c.Blob)
	return c, err
}

// Split packs s into few blobs of at most limit bytes each.
func Split(s *pathset.Set, limit int, effort codec.Effort) ([]Content, error) {
	sets, err := sizing.Split(s, limit)
	if err != nil {
		return nil, err
	}
	if len(sets) == 0 {
		return nil, hint.New("the empty set cannot be packed", "give at least one path")
	}
	parts := make([]Content, len(sets))
	for i, set := range sets {
		if parts[i], err = (Content{Set: set}).Pack(effort); err == nil && len(parts[i].Blob) > limit {
			parts[i], err = parts[i].Pack(codec.Fast) // which the parts were measured with
		}
		if err != nil {
			return nil, err
		}
	}
	return parts, nil
}

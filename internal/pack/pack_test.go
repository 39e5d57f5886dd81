package pack

import (
	"errors"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func TestAnUnfaithfulEncoderIsRefused(t *testing.T) {
	paths := model.Set(t, "/a/x", "/b", "/b/nested")
	packs := func(others ...string) encoder {
		return func(_ *pathset.Set, effort codec.Effort) ([]byte, error) {
			return codec.Encode(model.Set(t, others...), effort)
		}
	}
	for fault, encode := range map[string]encoder{
		"a path gained":    packs("/a/x", "/b", "/c"),
		"a path altered":   packs("/a/y", "/b"),
		"a path lost":      packs("/b"),
		"a path shortened": packs("/a", "/b"),
		"no blob at all":   func(*pathset.Set, codec.Effort) ([]byte, error) { return []byte("junk"), nil },
	} {
		if blob, err := proved(encode, paths, codec.Fast); blob != nil || !errors.Is(err, errUnfaithful) {
			t.Errorf("%s gives %x, %v", fault, blob, err)
		}
	}
	if _, err := Blob(paths, codec.Fast); err != nil {
		t.Error(err)
	}
}

package source

import (
	"path/filepath"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/base/entitlement"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// A Packed is one certificate or blob, not yet decoded, or a file that should have
// been one.
type Packed struct {
	File        string
	Certificate *entitlement.Certificate // nil for a blob alone
	Blob        []byte
	Payloads    []entitlement.Block // of which clients read the first
	Err         error
}

// A LonePayload is the error of a file that has a payload where a certificate was looked for.
type LonePayload struct{ entitlement.Block }

func (LonePayload) Error() string { return "it has ENTITLEMENT DATA, but no CERTIFICATE block" }

// Paths decodes p.
func (p Packed) Paths() (*pathset.Set, error) {
	if p.Blob == nil && p.Certificate != nil {
		return p.Certificate.Grants()
	}
	return codec.Decode(p.Blob)
}

// ErrIndex reports the file that describes an export of several sets.
var ErrIndex = Pathless(hint.New("this is the index of an export", "name one of the files beside it"))

// IsIndex reports whether a file is the index of an export.
func IsIndex(name, text string) bool {
	hasOurFields := strings.Contains(text, `"blob_sha256"`) && strings.Contains(text, `"file"`)
	return filepath.Base(name) == "index.json" && hasOurFields
}

package certs

import (
	"encoding/json"
	"slices"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/entitlement"
	"example.com/registry/pathset"
)

// A Summary is what checking a certificate needs of its payload.
type Summary struct {
	Name string // of the subscription

	// The root of a blob of its paths, as they are spelt and once they are encoded.
	root, encodedRoot pathset.Hash
}

// Lists reports whether the payload has just the paths of a blob with the given root.
func (s Summary) Lists(root pathset.Hash) bool { return root == s.root || root == s.encodedRoot }

// Summarise reads a payload as a client does. It is several times faster than reading
// it as an input, since it keeps no lines.
func Summarise(b entitlement.Block) (Summary, error) {
	f := source.Options{}.Open(entitlement.PayloadBlock)
	f.Exact = true
	text, err := InflatePayload(f, b)
	if err != nil {
		return Summary{}, err
	}
	var payload struct {
		Subscription struct{ Name string }
		Products     []struct{ Content []struct{ Path string } }
	}
	if err := json.Unmarshal([]byte(text), &payload); err != nil {
		return Summary{}, err
	}
	for _, product := range payload.Products {
		for _, content := range product.Content {
			if content.Path == "" {
				continue
			}
			if err := f.Add(0, content.Path); err != nil {
				return Summary{}, err
			}
		}
	}
	needsEncoding := slices.ContainsFunc(f.Taken, func(path string) bool { return !source.IsPlain(path) })
	c, err := f.Collected()
	encoded := c.Set
	if err == nil && needsEncoding {
		encoded, err = encodeAll(c.Set)
	}
	if err != nil {
		return Summary{}, err
	}
	return Summary{payload.Subscription.Name, c.Set.Outermost().Hash(), encoded.Outermost().Hash()}, nil
}

// Package cert supplies what an X.509 entitlement certificate needs, and reads
// the set that one grants. It never signs and never checks a signature.
package cert

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"slices"

	"example.com/registry/codec"
	"example.com/registry/internal/blobs/entitlement"
)

const currentVersion = "3.4"

// Extensions returns the version extension and then the data extension that
// make a certificate grant what blob holds. Put them in the ExtraExtensions of
// the template given to [crypto/x509.CreateCertificate].
//
// It fails unless blob decodes to at least one path.
func Extensions(blob []byte) ([]pkix.Extension, error) {
	if len(blob) == 0 {
		return nil, errors.New("the blob is empty, and deployed decoders crash on that")
	}
	if _, err := codec.Decode(blob); err != nil {
		return nil, err
	}
	version, err := asn1.MarshalWithParams(currentVersion, "utf8")
	if err != nil {
		return nil, err
	}
	data, err := asn1.Marshal(blob)
	if err != nil {
		return nil, err
	}
	return []pkix.Extension{
		{Id: append(slices.Clone(entitlement.Arc), entitlement.ArcVersion), Value: version},
		{Id: append(slices.Clone(entitlement.Arc), entitlement.ArcData), Value: data},
	}, nil
}

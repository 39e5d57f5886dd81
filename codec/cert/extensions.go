// Package cert puts blobs into X.509 entitlement certificates, and reads the
// set that a certificate grants. It never signs and never checks a signature.
package cert

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"slices"

	"example.com/registry/codec"
)

// Red Hat's arc, and the extensions under it.
var entitlementArc = asn1.ObjectIdentifier{1, 3, 6, 1, 4, 1, 2312, 9}

const (
	arcContent = 2 // v1: .2.<content id>.<repo type>.6 holds one path
	arcVersion = 6
	arcData    = 7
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
		{Id: append(slices.Clone(entitlementArc), arcVersion), Value: version},
		{Id: append(slices.Clone(entitlementArc), arcData), Value: data},
	}, nil
}

// Package cert supplies what an X.509 entitlement certificate needs, and reads
// the set that one grants. It never signs and never checks a signature.
package cert

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"errors"
	"slices"
	"unicode/utf8"

	"example.com/registry/codec"
	"example.com/registry/internal/entitlement"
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

// NameExtension returns the extension that names the set which a certificate was made from. Append
// it to those of [Extensions]. A guard can then hold the certificate to what that set grants now.
//
// It fails if the name is empty or is not UTF-8.
func NameExtension(set string) (pkix.Extension, error) {
	if set == "" || !utf8.ValidString(set) {
		return pkix.Extension{}, errors.New("the name of a set must be UTF-8, and not empty")
	}
	const arcOrder, arcSKU = 4, 3
	value, err := asn1.MarshalWithParams(set, "utf8")
	return pkix.Extension{Id: append(slices.Clone(entitlement.Arc), arcOrder, arcSKU), Value: value}, err
}

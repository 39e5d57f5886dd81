package access

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"slices"
	"strings"
)

// Package x509 applies an authority's name constraints to host names and addresses only. An entitlement has
// neither, so this file applies the constraints on subjects.

// subjectLimits are the subtrees of names within which an authority's certificates must lie, and must not.
type subjectLimits struct{ permitted, excluded []pkix.RDNSequence }

var nameConstraints = asn1.ObjectIdentifier{2, 5, 29, 30}

// The tags of the kinds of name in a constraint (RFC 5280, section 4.2.1.6).
const emailName, hostName, subjectName, uriName, addressName = 1, 2, 4, 6, 7

// takeSubjectLimits reads the constraints of an authority. If all of them are then applied, the extension no
// longer counts as unhandled.
func takeSubjectLimits(ca *x509.Certificate) (l subjectLimits, _ error) {
	i := slices.IndexFunc(ca.Extensions, func(e pkix.Extension) bool { return e.Id.Equal(nameConstraints) })
	if i < 0 {
		return l, nil
	}
	type subtree struct{ Base asn1.RawValue }
	var constraints struct {
		Permitted []subtree `asn1:"optional,tag:0"`
		Excluded  []subtree `asn1:"optional,tag:1"`
	}
	if _, err := asn1.Unmarshal(ca.Extensions[i].Value, &constraints); err != nil {
		return l, fmt.Errorf("its name constraints are malformed: %w", err)
	}
	areApplied := true
	for at, s := range slices.Concat(constraints.Permitted, constraints.Excluded) {
		var name pkix.RDNSequence
		if s.Base.Tag != subjectName {
			areApplied = areApplied && slices.Contains([]int{emailName, hostName, uriName, addressName}, s.Base.Tag)
		} else if _, err := asn1.Unmarshal(s.Base.Bytes, &name); err != nil {
			return l, fmt.Errorf("its name constraints are malformed: %w", err)
		} else if at < len(constraints.Permitted) {
			l.permitted = append(l.permitted, name)
		} else {
			l.excluded = append(l.excluded, name)
		}
	}
	if areApplied {
		ca.UnhandledCriticalExtensions = slices.DeleteFunc(ca.UnhandledCriticalExtensions, nameConstraints.Equal)
	}
	return l, nil
}

// admit reports whether a subject, as DER, keeps to the limits.
func (l subjectLimits) admit(der []byte) bool {
	if l.permitted == nil && l.excluded == nil {
		return true
	}
	var subject pkix.RDNSequence
	if _, err := asn1.Unmarshal(der, &subject); err != nil {
		return false
	}
	holds := func(subtree pkix.RDNSequence) bool {
		return len(subtree) <= len(subject) && strings.EqualFold(subject[:len(subtree)].String(), subtree.String())
	}
	return (l.permitted == nil || slices.ContainsFunc(l.permitted, holds)) && !slices.ContainsFunc(l.excluded, holds)
}

package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/input"
	"example.com/registry/pathset"
)

// row returns what the survey reports about one certificate or blob.
func (s *Survey) row(it *item) (contract.Status, error) {
	if it.judged().State == "" {
		paths, err := s.decode(it.content)
		if err == nil {
			err = s.judge(it, paths)
		}
		if err != nil {
			return contract.Status{}, err
		}
	}
	row := it.judged()
	if it.isPlaceholder && row.State == contract.Unknown {
		row.Cause = input.PlaceholderNote
	}
	switch name, _ := it.name(); {
	case it.isSigned() && row.State != contract.Unreadable:
		row = s.Index.settleSigned(row, name)
	case row.State == contract.Ambiguous:
		row = settle(row, name)
	}
	row.File = it.packed.File
	row.Warnings = contract.List(s.warnings(it))
	if c := it.packed.Certificate; c != nil {
		row.Serial, row.Subject, row.Issuer, row.NotAfter = c.Serial.String(), c.Subject, c.Issuer, new(c.NotAfter)
	}
	if it.isApart {
		row.Warnings = append(row.Warnings, contract.PartsApart)
	}
	if end := s.endOf(it); end != "" && row.State != contract.Unreadable {
		row.State, row.Warnings, row.Cause = end, []contract.Warning{}, ""
	}
	if row.State == contract.Untrusted {
		row.Cause = fmt.Sprintf("its issuer is %.200q: %s", row.Issuer, strings.TrimPrefix(it.distrust.Error(), "x509: "))
	}
	return row, nil
}

// endOf returns the state of a certificate that is expired, revoked or untrusted, and otherwise "".
func (s *Survey) endOf(it *item) contract.State {
	switch c := it.packed.Certificate; {
	case c == nil:
	case c.NotAfter.Before(s.Now):
		return contract.Expired
	case s.Revoked.Has(access.HolderOf(c)) || it.lines.AreRevoked(s.Revoked):
		return contract.Revoked
	case it.distrust != nil:
		return contract.Untrusted
	}
	return ""
}

// warnings returns the warnings that follow from a certificate alone.
func (s *Survey) warnings(it *item) (warnings []contract.Warning) {
	c := it.packed.Certificate
	if c == nil || it.content.status.State == contract.Unreadable {
		return nil
	}
	warn := func(warning contract.Warning, applies bool) {
		if applies {
			warnings = append(warnings, warning)
		}
	}
	hasPayload := it.payload != nil && it.payload.err == nil // one that a client cannot read is as good as none
	root := cmp.Or(it.ownRoot, it.content.root)
	hasOwnPaths := !c.IsSimpleContentAccess() && root != pathset.Hash{}
	warn(contract.Placeholder, it.isPlaceholder)
	warn(contract.NotYetValid, c.NotBefore.After(s.Now))
	warn(contract.Expiring, s.Expiring > 0 && c.NotAfter.Before(s.Now.Add(s.Expiring)))
	warn(contract.NoPayload, !hasPayload && !c.IsV1())
	warn(contract.PayloadDiffers, hasPayload && hasOwnPaths && !slices.Contains(it.payload.roots, root))
	warn(contract.PayloadRepeated, len(it.packed.Payloads) > 1)
	warn(contract.CRLOverdue, s.Revoked.Overdue(it.lines.Describe(access.HolderOf(c)), s.Now) > 0)
	return warnings
}

package access

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/registry/internal/hint"
)

// This file takes in the files of revocations, so that doubtful input never gives a certificate its access back.

// MaxListBytes is the largest file of revocations. As PEM, that is about two million entries.
const MaxListBytes = 128 << 20

// ErrEarly reports a CRL that may become sound when its date has come.
var ErrEarly = errors.New("dated in the future")

// With takes in a file of X.509 CRLs, as PEM or DER, or of Candlepin's JSON list of serial numbers. Without
// authorities, it checks no signature.
//
// The result is never nil, and has all that could be read, also beside an error. An error means that the file
// is damaged, or is older than what was known. Such a file has given no certificate its access back.
func (r *Revocations) With(file string, a *Authorities) (_ *Revocations, err error) {
	next := *cmp.Or(r, new(Revocations))
	text := strings.TrimSpace(strings.TrimPrefix(file, "\ufeff"))
	switch {
	case text == "": // as a file is while it is being written
		err = errors.New("it is empty")
	case strings.Contains(text, "-----BEGIN "):
		blocks, damage := pemBlocks(text, crlBlock)
		if strings.Contains(text, "[") && listInText().MatchString(text) {
			damage = hint.New("it has both PEM and a JSON list", "give either CRLs or one list of serial numbers")
		}
		err = next.addCRLs(blocks, a, damage)
	case text[0] == '[':
		err = next.replaceList(text, a)
	default:
		err = next.addCRLs([][]byte{[]byte(file)}, a, nil)
	}
	if err != nil && hint.Of(err) == "" {
		err = hint.Add(err, "give an X.509 CRL as PEM or DER, or a JSON list of serial numbers; [] revokes nothing")
	}
	return &next, err
}

// replaceList takes a JSON list. It has no order, so it cannot take away what a CRL has revoked, nor stand in for
// a CRL that is overdue.
func (r *Revocations) replaceList(text string, a *Authorities) error {
	listed, err := parseSerials(text)
	if err != nil {
		return err
	}
	r.listed = listed
	isOverdue := func(i issued) bool { return i.newest != nil && i.newest.age(time.Now()) > 0 }
	if r.holdsCRLs && slices.ContainsFunc(r.issuedBy(a), isOverdue) {
		return hint.New("it is a JSON list, and cannot stand in for a CRL that is overdue",
			"give the authority's next CRL; to change to a list on purpose, restart the guard")
	}
	r.holdsCRLs = false
	for _, i := range r.issuedBy(a) {
		if !listed.hasAll(i.added) || i.newest != nil && !listed.hasAll(i.newest.serials) {
			return hint.New("it lacks some serial numbers that an earlier CRL has revoked, and those stay revoked",
				"add them to the list; to go back on purpose, restart the guard")
		}
	}
	return nil
}

// issuedBy returns what the CRLs of some authorities have said, or without authorities what all CRLs have said.
func (r *Revocations) issuedBy(a *Authorities) []issued {
	if a == nil {
		return slices.Collect(maps.Values(r.byIssuer))
	}
	found := map[issuer]issued{}
	for _, ca := range a.all {
		found[issuerOf(ca)] = r.byIssuer[issuerOf(ca)]
	}
	return slices.Collect(maps.Values(found))
}

// listInText matches a line that starts a JSON list.
var listInText = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?m)(^|-----)\s*\[`) })

// addCRLs applies every CRL that it can, whatever damage the rest of the file has.
func (r *Revocations) addCRLs(blocks [][]byte, a *Authorities, damage error) error {
	crls, err := readCRLs(blocks, a)
	inFile := map[issuer]*crl{} // the newest complete ones
	for _, c := range crls {
		if best := inFile[c.issuer]; !c.isPartial && (best == nil || c.isNewerThan(best)) {
			inFile[c.issuer] = c
		}
	}
	known := map[issuer]issued{}
	maps.Copy(known, r.byIssuer)
	for _, c := range inFile { // What was read while its authority was not trusted is no longer needed.
		unverified := issuer{name: c.issuer.name}
		if c.issuer != unverified && !c.thisUpdate.Before(known[unverified].addedAt) {
			delete(known, unverified)
		}
	}
	for _, c := range slices.AppendSeq(slices.Collect(maps.Values(inFile)), slices.Values(crls)) { // the newest first
		known[c.issuer] = known[c.issuer].with(c)
	}
	r.byIssuer, r.holdsCRLs = known, r.holdsCRLs || len(inFile) > 0
	if err = cmp.Or(damage, err, r.checkCurrent(inFile, a), r.checkListed(a)); err == nil && len(r.issuedBy(a)) == 1 {
		r.listed = nil // With several authorities, a serial number may have gone into the CRL of the wrong one.
	}
	return err
}

// checkListed fails unless the CRLs have all that the last JSON list had. Nothing says which of the two is newer.
func (r *Revocations) checkListed(a *Authorities) error {
	issuers := r.issuedBy(a)
	for _, s := range r.listed {
		if !slices.ContainsFunc(issuers, func(i issued) bool { return i.lists(s) }) {
			return hint.New("it lacks some serial numbers that an earlier JSON list has revoked, and those stay revoked",
				"have the authority revoke them; to go back on purpose, restart the guard")
		}
	}
	return nil
}

// readCRLs returns the CRLs that may be applied. One that no authority can verify is a fault only if nothing
// in the same name can be verified, since the CRL of a dropped key often stays in the file. The CRL of an
// unknown issuer can only take access away.
func readCRLs(blocks [][]byte, a *Authorities) (crls []*crl, problem error) {
	refusals := map[string]error{}
	for i, der := range blocks {
		c, signed, err := parseCRL(der)
		if err != nil {
			problem = cmp.Or(problem, fmt.Errorf("CRL %d: %w", i+1, err))
			continue
		}
		if a != nil {
			if err := a.verify(c, signed); err != nil {
				refusals[c.issuer.name] = err
				continue
			}
			c.isPartial = c.isPartial || c.issuer.key == KeyID{}
		}
		if time.Until(c.thisUpdate) > ClockSlack { // All sound CRLs would seem older than this one.
			c.isEarly, c.isPartial, c.thisUpdate = !c.isPartial, true, time.Now()
			problem = cmp.Or(problem, hint.Add(fmt.Errorf("the CRL of %.200q is %w", c.issuer.name, ErrEarly),
				"correct the clock of this machine or of the authority, and issue the CRL again"))
		}
		crls = append(crls, c)
	}
	for _, name := range slices.Sorted(maps.Keys(refusals)) {
		if !slices.ContainsFunc(crls, func(c *crl) bool { return c.issuer.name == name }) {
			problem = cmp.Or(problem, refusals[name])
		}
	}
	return crls, problem
}

// checkCurrent fails unless a file has the newest known CRL of each authority.
func (r *Revocations) checkCurrent(inFile map[issuer]*crl, a *Authorities) error {
	if len(inFile) == 0 {
		return hint.New("it has no complete CRL that a trusted authority has signed",
			"give the full CRL of an authority in --ca, with no critical extension such as an issuing distribution point")
	}
	for _, ca := range cmp.Or(a, new(Authorities)).all {
		i := issuerOf(ca)
		advice := "put the authority's newest CRL in the file"
		if highest := r.byIssuer[i].highest; highest != nil {
			if early := r.byIssuer[i].early; isAbove(early, highest) {
				highest = early
			}
			advice += fmt.Sprintf(", or have it issue one now, with a number above %d", highest)
		}
		advice += "; to go back on purpose, restart the guard"
		switch newest := r.byIssuer[i].newest; {
		case newest == nil:
		case inFile[i] == nil:
			return hint.Add(fmt.Errorf("it no longer has a complete CRL of %.200q", i.name), "%s", advice)
		case newest.isNewerThan(inFile[i]):
			return hint.Add(fmt.Errorf("its CRL of %.200q is older than one that was read before", i.name), "%s", advice)
		case r.byIssuer[i].hasLost:
			const form = "its CRL of %.200q lacks entries of another CRL, and is not newer by both its number and its date"
			return hint.Add(fmt.Errorf(form, i.name), "%s", advice)
		}
	}
	return nil
}

// with takes in another CRL. A complete CRL can take an entry away only if its date is no earlier than the last, and
// its number is higher than all before. An authority that was restored from a backup gives a later CRL an old number.
func (i issued) with(c *crl) issued {
	isNewest := !c.isPartial && (i.newest == nil || c.isNewerThan(i.newest))
	isHighest, isBehindEarly := isAbove(c.number, i.highest), i.early != nil && isAbove(i.early, c.number)
	if isHighest && isNewest {
		i.highest = c.number
	}
	if c.isEarly && isAbove(c.number, i.early) {
		i.early = c.number
	}
	switch {
	case isNewest && i.newest != nil && (!isHighest || isBehindEarly || c.thisUpdate.Before(i.newest.thisUpdate)):
		i.added, i.newest = sortedSerials(slices.Concat(i.added, i.newest.serials)), c
		i.hasLost = !c.serials.hasAll(i.added)
	case isNewest:
		i.newest, i.hasLost = c, false
		if !c.thisUpdate.Before(i.addedAt) {
			i.added = nil
		}
	case i.newest == nil || !slices.Equal(c.serials, i.newest.serials):
		i.added = sortedSerials(slices.Concat(i.added, c.serials))
		if c.thisUpdate.After(i.addedAt) {
			i.addedAt = c.thisUpdate
		}
	}
	return i
}

// isAbove compares the numbers of two CRLs, either of which may be nil. Anything is above nil.
func isAbove(number, other *big.Int) bool {
	return other == nil || number != nil && number.Cmp(other) > 0
}

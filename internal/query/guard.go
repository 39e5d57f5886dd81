package query

import (
	"maps"
	"slices"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/load"
	"example.com/registry/internal/traffic"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Guard is what a check needs to answer as the guard does, apart from the chain of trust.
type Guard struct {
	rules   access.Rules
	bearers []bearer // of the files that are asked

	// The sets that restrict the certificates, if there are any.
	registry *store.Store
	versions []store.Version
	blobs    map[string][]byte
}

// A bearer is a certificate, or some paths that stand for a valid one.
type bearer struct {
	source.Holder
	facts access.Holder
}

// UseGuard makes the check go by the guard's rules. Call it after the check's subject is set.
// The revocations may be nil.
func (c *Check) UseGuard(revoked *access.Revocations) error {
	var issuers []string
	g := &Guard{rules: access.Rules{Prefixes: c.Rules.Prefixes, Revoked: revoked}}
	for _, h := range c.Content.Holders {
		b := bearer{h, access.Holder{NotAfter: c.Now}}
		if h.Certificate != nil {
			b.Set, b.facts = access.PathsOf(h.Certificate), access.HolderOf(h.Certificate)
			issuers = append(issuers, h.Certificate.Issuer)
		}
		g.bearers = append(g.bearers, b)
	}
	c.Guard, c.Rules.Guard = g, true
	return revoked.CheckIssuers(issuers)
}

// Restrict makes some versions of a registry restrict the certificates, as --in does. The blobs are
// those of the versions, by the name of their set.
func (g *Guard) Restrict(registry *store.Store, versions []store.Version, blobs map[string][]byte) (err error) {
	g.registry, g.versions, g.blobs = registry, versions, blobs
	g.rules.Selection, err = access.NewSelection(blobs)
	return err
}

// withdrawing returns the selected versions that have withdrawn a request. That is the version of the
// set that the certificate names, or every version if the certificate names no set.
func (g *Guard) withdrawing(v contract.Verdict) []store.Version {
	if v.IsUnselected {
		return nil
	}
	if i := slices.IndexFunc(g.versions, func(own store.Version) bool { return own.Set == v.SignedName }); i >= 0 {
		return g.versions[i : i+1]
	}
	return g.versions
}

// withSelected adds the selection's paths to others, since both tell the requests of a log apart.
func (g *Guard) withSelected(paths *pathset.Set) (*pathset.Set, error) {
	return traffic.Union(func(yield func(*pathset.Set, error) bool) {
		if !yield(paths, nil) {
			return
		}
		for blob := range maps.Values(g.blobs) {
			if !yield(codec.Decode(blob)) {
				return
			}
		}
	})
}

// progress has the reasons in the order in which the guard comes to them.
var progress = []access.Reason{
	access.Expired, access.NotYetValid, access.Revoked, access.BadRequest, access.NotGranted, access.Withdrawn,
	access.Allowed,
}

// A decision is the answer for the bearer that gets furthest.
type decision struct {
	bearer      bearer
	reason      access.Reason
	isRenewable bool // the selection would allow the request to a new certificate in place of some bearer
}

func (c Check) decide(l load.Loaded, request traffic.Request) (d decision) {
	rules, bearers := c.Guard.rules, c.Guard.bearers
	if bearers == nil {
		facts := access.Holder{NotAfter: c.Now, IsNamed: l.Version.Set != "", Name: l.Version.Set}
		bearers = []bearer{{source.Holder{Set: l.Paths}, facts}}
	}
	for _, b := range bearers {
		reason := rules.Judge(b.facts, b.Set, request.Target, c.Now)
		if slices.Index(progress, reason) > slices.Index(progress, d.reason) {
			d.bearer, d.reason = b, reason
		}
	}
	if path, refusal := rules.Path(request.Target); refusal == "" && rules.Selection != nil {
		d.isRenewable = slices.ContainsFunc(bearers, func(b bearer) bool {
			if c.Guard.blobs[b.facts.Name] == nil { // Its set has gone, perhaps to another name.
				b.facts.IsNamed = false
			}
			return rules.Selection.Allows(b.facts, path)
		})
	}
	return d
}

// judgeAsGuard fills in a verdict by the guard's own code.
func (c Check) judgeAsGuard(v *contract.Verdict, l load.Loaded, request traffic.Request) {
	d := c.decide(l, request)
	v.Request, v.File = withoutQuery(request.Target), d.bearer.File
	v.Reason, v.Allowed = d.reason, d.reason == access.Allowed
	if d.bearer.IsPlaceholder {
		v.Warnings = append(v.Warnings, contract.Placeholder)
	}
	path, refusal := c.Guard.rules.Path(request.Target)
	if v.Allowed {
		grant, _ := d.bearer.Set.Match(path, pathset.NoListing)
		v.Path = grant.Path
		return
	}
	if c.Guard.rules.Selection != nil {
		v.NewCertificateHelps = new(d.isRenewable)
	}
	v.Denial, v.IsOutside = new(contract.Denial), refusal == access.NotGranted
	if facts := d.bearer.facts; v.Reason == access.Withdrawn && facts.IsNamed {
		v.SignedName, v.IsUnselected = facts.Name, c.Guard.blobs[facts.Name] == nil
	}
	if !v.LacksPath() {
		return
	}
	v.Denial = c.explain(l.Paths, request)
	v.StripPrefix = "" // the guard takes a certificate's paths as they are
}

// withoutQuery drops a target's query, which may hold a token. It keeps a # that the query has.
func withoutQuery(target string) string {
	path, query, _ := strings.Cut(target, "?")
	if strings.Contains(query, "#") {
		return path + "#"
	}
	return path
}

// byDecision parts classes by what the guard says to them, so that a row has one reason.
// Under other rules they stay together.
func (c Check) byDecision(l load.Loaded, classes []*traffic.Class) (parts [][]*traffic.Class) {
	if c.Guard == nil {
		return [][]*traffic.Class{classes}
	}
	places := map[decision]int{}
	for _, class := range classes {
		d := c.decide(l, class.Request())
		key := decision{reason: d.reason, isRenewable: d.isRenewable}
		if _, isListed := places[key]; !isListed {
			places[key] = len(parts)
			parts = append(parts, nil)
		}
		parts[places[key]] = append(parts[places[key]], class)
	}
	return parts
}

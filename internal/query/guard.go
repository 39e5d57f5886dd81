package query

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"example.com/registry/codec"
	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/enforce"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/load"
	"example.com/registry/internal/traffic"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Guard is what a check needs to answer as the guard does.
type Guard struct {
	rules   access.Rules
	bearers []bearer // of the files that are asked

	// The sets that restrict the certificates, if there are any. A snapshot has only their blobs.
	blobs    map[string]access.Blob
	registry *store.Store
	versions []store.Version
}

// A bearer is a certificate, or some paths that stand for a valid one.
type bearer struct {
	source.Holder
	facts    access.Holder
	refusal  access.Reason // by its chain, or ""
	followed *pathset.Set  // what its set grants, if it follows a selected set
}

// UseGuard makes the check go by the guard's rules. Call it after the check's subject is set.
// Without authorities, it checks no chain.
func (c *Check) UseGuard(rules access.Rules, authorities *access.Authorities) error {
	var issuers []string
	g := &Guard{rules: rules}
	for _, h := range c.Content.Holders {
		b := bearer{Holder: h, facts: access.Holder{NotAfter: c.Now}}
		if h.Certificate != nil {
			b.Set, b.facts = access.PathsOf(h.Certificate), access.HolderOf(h.Certificate)
			b.verify(authorities, rules.Revoked, c.Now)
			issuers = append(issuers, h.Certificate.Issuer)
		}
		b.facts = b.facts.WithFollowed(b.Set)
		g.bearers = append(g.bearers, b)
	}
	if issuers == nil { // A list of paths has no place for a name.
		g.rules.AllowUnnamed = true
	}
	c.Guard, c.Rules.Guard = g, true
	return rules.Revoked.CheckIssuers(issuers)
}

func (b *bearer) verify(authorities *access.Authorities, revoked *access.Revocations, now time.Time) {
	if authorities == nil || b.facts.Dates(now) != "" {
		return
	}
	switch lines, err := authorities.Verify(b.Certificate.DER, now); {
	case err != nil:
		b.refusal = access.Untrusted
	case lines.AreRevoked(revoked):
		b.refusal = access.Revoked
	default:
		b.facts = lines.Describe(b.facts)
	}
}

// Restrict makes a selection of a registry restrict the certificates, as --in does.
func (g *Guard) Restrict(ctx context.Context, registry *store.Store, in string) error {
	selection, versions, err := enforce.Read(ctx, registry, in)
	if err == nil {
		g.registry, g.versions = registry, versions
		g.use(selection)
	}
	return err
}

// RestrictBySnapshot is like Restrict, for a snapshot's file.
func (g *Guard) RestrictBySnapshot(name string) error {
	selection, written, err := enforce.ReadSnapshot(name)
	if err != nil {
		return err
	}
	if g.use(selection); g.rules.MaxAge > 0 {
		g.rules.FreshUntil = written.Add(g.rules.MaxAge)
	}
	return nil
}

// use unites the sets only if some bearer has no set of its own among them, since that decodes every blob.
func (g *Guard) use(selection *access.Selection) {
	g.blobs = selection.Sets()
	lacksSet := func(b bearer) bool { return g.blobs[b.facts.Name].Bytes == nil }
	if g.bearers == nil || slices.ContainsFunc(g.bearers, lacksSet) {
		selection = access.NewSelection(true).With(g.blobs)
	}
	g.rules.Selections = []*access.Selection{selection}
	for i, b := range g.bearers {
		if blob := g.blobs[b.facts.Name].Bytes; blob != nil && entitlement.Followed(b.Set) == b.facts.Name {
			g.bearers[i].followed, _ = codec.Decode(blob) // The guard takes an unsound blob to grant nothing.
		}
	}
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
		isSeen := map[access.BlobKey]bool{}
		for _, blob := range g.blobs {
			if isSeen[blob.Key] {
				continue
			}
			if isSeen[blob.Key] = true; !yield(codec.Decode(blob.Bytes)) {
				return
			}
		}
	})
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
		bearers = []bearer{{Holder: source.Holder{Set: l.Paths}, facts: facts}}
	}
	for _, b := range bearers {
		reason := cmp.Or(b.refusal, rules.Judge(b.facts, b.Set, request.Target, c.Now))
		if slices.Index(access.Reasons, reason) > slices.Index(access.Reasons, d.reason) {
			d.bearer, d.reason = b, reason
		}
	}
	if path, refusal := rules.Path(request.Target); refusal == "" && rules.Selections != nil {
		d.isRenewable = slices.ContainsFunc(bearers, func(b bearer) bool {
			if c.Guard.blobs[b.facts.Name].Bytes == nil { // Its set has gone, perhaps to another name.
				b.facts.IsNamed = false
			}
			return rules.StillAllow(b.facts, path)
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
	granted, paths := d.bearer.Set, l.Paths
	if d.bearer.followed != nil {
		granted, paths, v.SignedName = d.bearer.followed, d.bearer.followed, d.bearer.facts.Name
	}
	if v.Allowed {
		grant, _ := granted.Match(path, pathset.Listing)
		v.Path, v.Listing = grant.Path, grant.Listing
		return
	}
	if c.Guard.rules.Selections != nil {
		v.NewCertificateHelps = new(d.isRenewable && v.Reason != access.Outdated)
	}
	v.Denial, v.IsOutside = new(contract.Denial), refusal == access.NotGranted
	if facts := d.bearer.facts; v.Reason == access.Withdrawn && facts.IsNamed {
		v.SignedName, v.IsUnselected = facts.Name, c.Guard.blobs[facts.Name].Bytes == nil
	}
	if !v.LacksPath() {
		return
	}
	v.Denial = c.explain(paths, request)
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

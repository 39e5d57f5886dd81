package query

import (
	"fmt"
	"slices"

	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/load"
	"example.com/registry/internal/traffic"
)

// This file judges one request. A request is allowed only if the customer would get the file.

// refusePlaceholders fails if a blob says nothing about access. The guard takes such a blob as it is.
func (c Check) refusePlaceholders() error {
	for _, h := range c.Content.Holders {
		if h.IsPlaceholder && c.Guard == nil {
			return hint.Add(fmt.Errorf("%s: its blob is a placeholder, which says nothing about access", h.File),
				"add --payload to check the paths that its client is told of")
		}
	}
	return nil
}

// allows is the verdict of judge without its explanation.
func (c Check) allows(l load.Loaded, request traffic.Request) bool {
	switch {
	case c.Retired[l.Version.Set]:
		return false
	case c.Guard != nil:
		return c.decide(l, request).reason == access.Allowed
	case c.Content.Holders == nil:
		return c.Rules.Serves(l.Paths, request)
	}
	return slices.ContainsFunc(c.Content.Holders, func(h source.Holder) bool {
		return c.dates(h) == "" && c.Rules.Serves(h.Set, request)
	})
}

// dates returns why a file's certificate is not valid now, or "".
func (c Check) dates(h source.Holder) access.Reason {
	if h.Certificate == nil {
		return ""
	}
	return access.HolderOf(h.Certificate).Dates(c.Now)
}

func (c Check) judge(l load.Loaded, request traffic.Request) contract.Verdict {
	v := contract.Verdict{Request: request.Path, Warnings: []contract.Warning{}}
	if c.NamesSets {
		v.Set = l.Version.Set
	}
	if c.Guard != nil {
		c.judgeAsGuard(&v, l, request)
	} else {
		c.match(&v, l, request)
	}
	if v.Allowed && c.Retired[l.Version.Set] {
		v.Deny(contract.RetiredSet)
	}
	if c.Rules.Misleads(l.Paths, request) {
		v.Request, v.Served = request.Original, traffic.Shown(request.Served)
		if v.Reason != contract.Misread {
			v.Warnings = append(v.Warnings, contract.Spelling)
		}
	}
	return v
}

// match fills in a verdict by the paths and the dates. Of several files, it takes the one that gets furthest.
func (c Check) match(v *contract.Verdict, l load.Loaded, request traffic.Request) {
	holders := c.Content.Holders
	if holders == nil {
		holders = []source.Holder{{Set: l.Paths}}
	}
	for _, h := range holders {
		grant, isMatch := c.Rules.Match(h.Set, request.Path)
		if !isMatch {
			continue
		}
		reason := c.dates(h)
		if reason == "" && !c.Rules.Serves(h.Set, request) {
			reason = contract.Misread
		}
		v.File = h.File
		if reason == "" {
			v.Allowed, v.Path, v.Listing, v.Reason, v.Denial = true, grant.Path, grant.Listing, "", nil
			return
		}
		v.Deny(reason)
	}
	if v.Denial == nil {
		v.Denial = c.explain(l.Paths, request)
	}
}

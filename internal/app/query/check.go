// Package query answers the questions of the reading commands: what a set allows,
// who grants something, what a version is, and what happened to a path.
package query

import (
	"context"
	"encoding/hex"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/load"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// RuleNames are the values of check --rules, the default first.
var RuleNames = []string{"rhsm", "pulpcore"}

// Rules say whose matching to follow.
type Rules struct {
	Pulpcore  bool
	NoListing bool
}

// Check matches requests against paths. It refuses to call denied what may be no request.
func Check(paths *pathset.Set, requests []input.Request, rules Rules) ([]contract.Verdict, error) {
	listing := pathset.Listing
	if rules.Pulpcore || rules.NoListing {
		listing = pathset.NoListing
	}
	verdicts := make([]contract.Verdict, len(requests))
	for i, request := range requests {
		asked := request.Path
		if rules.Pulpcore {
			asked = asPulpcoreSees(asked)
		}
		grant, allowed := paths.Match(asked, listing)
		if !allowed && request.Doubt != nil {
			return nil, request.Doubt
		}
		verdicts[i] = contract.Verdict{Request: request.Path, Allowed: allowed, Path: grant.Path, Listing: grant.Listing}
	}
	return verdicts, nil
}

// asPulpcoreSees decodes a request's percent escapes. Pulpcore leaves dot segments
// unresolved, so each becomes a word that, like them, only a wildcard matches.
func asPulpcoreSees(request string) string {
	words := strings.Split(percentDecode(request), "/")
	for i, word := range words {
		if word == "." || word == ".." {
			words[i] = "$"
		}
	}
	return strings.Join(words, "/")
}

// percentDecode leaves a malformed escape as it is, as Python does.
func percentDecode(text string) string {
	var decoded []byte
	for i := 0; i < len(text); i++ {
		if text[i] == '%' && i+2 < len(text) {
			if b, err := hex.DecodeString(text[i+1 : i+3]); err == nil {
				decoded = append(decoded, b...)
				i += 2
				continue
			}
		}
		decoded = append(decoded, text[i])
	}
	return string(decoded)
}

// CheckAll is like Check, for each of some versions.
func CheckAll(
	ctx context.Context, s *store.Store, versions []store.Version, requests []input.Request, rules Rules,
) (all []contract.Verdict, _ error) {
	for l, err := range load.All(ctx, s, versions) {
		if err != nil {
			return nil, err
		}
		verdicts, err := Check(l.Paths, requests, rules)
		if err != nil {
			return nil, err
		}
		for _, v := range verdicts {
			v.Set = l.Version.Set
			all = append(all, v)
		}
	}
	return all, nil
}

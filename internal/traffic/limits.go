package traffic

import (
	"errors"
	"fmt"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
)

// The limits on what a Tally holds. A large CDN has some 100,000 repositories. The last limit is
// what keeps a command under 1 GB, with the garbage collector's headroom and the report.
const (
	maxRepositories = 1_000_000
	maxClients      = 5_000_000
	maxHolders      = 1_000_000
	maxMegabytes    = 500
)

// What each thing takes beside its name, with its place in a map or a list, rounded up.
const (
	repositoryBytes = 96
	prefixBytes     = 320
	classBytes      = 144
	clientBytes     = 56
	holderBytes     = 80
	rareFactsBytes  = 96
	statusBytes     = 16
)

var errTooMany = errors.New("the requests are past the limit")

// checkLimits names the limit that the tally has passed, if there is one.
func (t *Tally) checkLimits() error {
	var limit string
	switch {
	case t.repositoryCount > maxRepositories:
		limit = phrase.Number(maxRepositories) + " repositories"
	case len(t.clients) > maxClients:
		limit = phrase.Number(maxClients) + " clients"
	case len(t.holders) > maxHolders:
		limit = phrase.Number(maxHolders) + " holders"
	case t.bytes > maxMegabytes*1_000_000:
		limit = phrase.Number(maxMegabytes) + " MB for their repositories, their clients and the pairs of the two"
	default:
		return nil
	}
	return hint.Add(fmt.Errorf("%w of %s", errTooMany, limit),
		"keep only the requests for content, with --request-prefix or grep, or take a shorter period")
}

// keep copies a text out of the log, and counts it and some more bytes towards the limit.
func (t *Tally) keep(text string, more int) string {
	t.bytes += len(text) + len(text)/8 + more
	return strings.Clone(text)
}

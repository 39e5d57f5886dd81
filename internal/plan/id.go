package plan

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// An ID is a hash of all that a write does. It covers no time, author, message or blob that the
// write makes itself, so a dry run has the id of the write, and so has any release's.
type ID [16]byte

// IDPrefix comes before an id where it must be told from an operation or a version.
const IDPrefix = "plan:"

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// ParseID reads 32 hexadecimal digits.
func ParseID(text string) (id ID, ok bool) {
	digits, err := hex.DecodeString(text)
	copy(id[:], digits)
	return id, err == nil && len(digits) == len(id)
}

// ID returns the id of a plan of effects. The number of a stored version fixes its recipe, so
// a recipe is hashed only where the write gives one. The versions of its members are left
// out: one may move without any effect on this plan.
//
// The id of a pull also covers the history that the pull copies, which the entries only sum up.
// The id also covers the write's risks, so that it accepts no risk which has come up since the review.
// It then covers the operation's earlier moves too, so that it does not accept a risk again after an undo.
func (p *Plan) ID(ctx context.Context, risks []contract.Risk, earlierMoves int, pulled []store.Pulled) (ID, error) {
	hash := sha256.New()
	for _, e := range p.Entries {
		if !e.isWritten() {
			continue
		}
		text := fmt.Appendf(nil, "%s %d %s %t %d %s %t\n",
			e.Name(), e.Old, e.oldRoot, e.WasRetired, e.New, e.written.Root, e.IsRetired)
		if e.Edited {
			recipe, err := p.New.snapshot.Recipe(ctx, e.written)
			if err != nil {
				return ID{}, err
			}
			for _, line := range RecipeLines(recipe.Members, recipe.Exclude) {
				text = append(text, "\t"+line+"\n"...)
			}
		}
		hash.Write(text)
	}
	hash.Write([]byte(copiedLines(pulled)))
	for _, risk := range risks {
		hash.Write(fmt.Appendln(nil, "risk", risk.Kind, risk.Sets, earlierMoves))
	}
	return ID(hash.Sum(nil)), nil
}

// copiedLines returns a line for each set of which a pull copies anything, in name order.
func copiedLines(pulled []store.Pulled) string {
	var lines []string
	for _, p := range pulled {
		if p.Copied != (pathset.Hash{}) {
			lines = append(lines, fmt.Sprintf("%s copies %s\n", p.Set, p.Copied))
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "")
}

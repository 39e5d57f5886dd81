package plan

import (
	"context"
	"fmt"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
)

// Check puts every entry of a plan to a gate, and the replay too unless that is nil. The risks
// are those of the whole write, whatever the plan is limited to. If the gate refuses, the error is
// a [Refusal]. The notes say why a replay cannot be relied on.
func Check(
	ctx context.Context, p *Plan, g Gate, replayed *Replayed, risks ...contract.Risk,
) (notes []string, _ error) {
	check, err := g.Start(p.AllSets(ctx))
	if err != nil {
		return nil, err
	}
	for _, risk := range risks {
		check.Risk(risk)
	}
	if g.GuardsAccess() {
		if err := checkAccess(ctx, p, check); err != nil {
			return nil, err
		}
	}
	for _, e := range p.Entries {
		check.Size(e.Name(), e.After.BlobBytes)
	}
	if replayed == nil {
		return nil, check.Finish()
	}

	doubt := replayed.doubt
	if g.Traffic {
		if doubt != nil {
			return nil, fmt.Errorf("--fail-on traffic cannot be evaluated: %w", doubt)
		}
		checkTraffic(replayed, check)
	}
	if doubt != nil {
		notes = append(notes, doubt.Error()+"; "+hint.Of(doubt))
	}
	return notes, check.Finish()
}

func checkAccess(ctx context.Context, p *Plan, check *Judge) error {
	for c, err := range p.Compare(ctx, p.Entries) {
		if err != nil {
			return err
		}
		if err := check.Access(c.Name(), c.Access, c.Undetermined, p.Deltas.Under); err != nil {
			return err
		}
	}
	return nil
}

// checkTraffic refuses the lost requests that no pattern of the gate admits.
func checkTraffic(r *Replayed, check *Judge) {
	var refused []*probe
	for _, q := range r.lost {
		if !check.AdmitsTraffic(q.request) {
			refused = append(refused, q)
		}
	}
	rows := r.Traffic().Lost
	if len(refused) < len(r.lost) {
		rows = r.affected(refused)
	}
	for _, lost := range rows {
		check.RefuseTraffic(lost)
	}
}

// Differs reports whether any path that is shown differs. Under a pattern it also reports whether
// access differs, since a shorter path or a wildcard outside the pattern may change access within.
func Differs(ctx context.Context, p *Plan) (paths, access bool, _ error) {
	var doubt error
	for c, err := range p.Compare(ctx, p.Entries) {
		if err != nil {
			return false, false, err
		}
		if c.HasPaths() {
			return true, c.HasAccess(), nil
		}
		access = access || c.HasAccess()
		if c.Undetermined != nil && p.Deltas.Under != nil && doubt == nil {
			where := Reason{Set: c.Name(), Text: "--exit-code cannot be evaluated"}
			doubt = fmt.Errorf("%s: %w", where, c.Undetermined)
		}
	}
	if access {
		return false, true, nil
	}
	return false, false, doubt
}

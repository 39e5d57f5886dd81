package query

import (
	"cmp"
	"context"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/export"
	"example.com/registry/internal/load"
	"example.com/registry/internal/operand"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// costliest is how many subtrees show names.
const costliest = 6

// Show describes an operand, whose paths are given.
func Show(ctx context.Context, r *operand.Resolver, o operand.Operand, paths *pathset.Set) (contract.Show, error) {
	subject, err := o.Subject()
	if err != nil {
		return contract.Show{}, err
	}
	show := contract.Show{
		Subject:          subject,
		Follows:          entitlement.Followed(paths),
		CertificateBytes: cmp.Or(o.Content.CertificateBytes, subject.BlobBytes+export.CertificateOverhead),
		Costliest:        []contract.Cost{},
		Members:          []contract.MemberVersion{},
		Tags:             []string{},
		Exclude:          []string{},
		UsedBy:           []string{},
	}
	for _, limit := range export.SizeLimits(show.CertificateBytes, subject.BlobBytes) {
		show.Limits = append(show.Limits, contract.Limit(limit))
	}
	costs, err := export.Costs(paths, costliest)
	for _, c := range costs {
		show.Costliest = append(show.Costliest, contract.Cost{Path: c.Path, Paths: c.Paths, Bytes: c.Bytes})
	}
	if err != nil || !o.Stored() {
		return show, err
	}
	s, err := r.Open()
	if err != nil {
		return show, err
	}
	return show, addRelations(ctx, s, o.Version, &show)
}

// addRelations adds a version's tags and members, and the sets that use its set.
func addRelations(ctx context.Context, s *store.Store, v store.Version, show *contract.Show) error {
	tags, err := s.Tags(ctx, v.Set)
	if err != nil {
		return err
	}
	users, err := s.UsedBy(ctx, v.Set)
	if err != nil {
		return err
	}
	recipe, err := s.Recipe(ctx, v)
	if err != nil {
		return err
	}
	show.Tags = tagsOn(tags, v.Number)
	show.UsedBy = contract.List(users)
	show.Exclude = contract.List(recipe.Exclude)
	members, err := load.ReadHeaders(ctx, s, load.MembersOf(recipe))
	for _, m := range recipe.Members {
		id := members.Get(m.Set, m.Number).ID.String()
		show.Members = append(show.Members, contract.MemberVersion{Ref: m.Ref, Set: m.Set, Version: m.Number, ID: id})
	}
	return err
}

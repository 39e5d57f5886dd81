package query

import (
	"cmp"
	"context"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/app/sizing"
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
		CertificateBytes: cmp.Or(o.Content.CertificateBytes, subject.BlobBytes+sizing.CertificateOverhead),
		Costliest:        []contract.Cost{},
		Members:          []contract.MemberVersion{},
		Tags:             []string{},
		Exclude:          []string{},
		UsedBy:           []string{},
	}
	for _, limit := range sizing.Limits(show.CertificateBytes, subject.BlobBytes) {
		show.Limits = append(show.Limits, contract.Limit(limit))
	}
	costs, err := sizing.Costs(paths, costliest)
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
	members, err := s.Headers(ctx, operand.Members(recipe))
	for i, used := range members {
		m := contract.MemberVersion{Ref: recipe.Members[i].Ref, Set: used.Set, Version: used.Number, ID: used.ID.String()}
		show.Members = append(show.Members, m)
	}
	return err
}

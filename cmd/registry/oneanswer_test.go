package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/guard"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/testcert"
)

// A naiveCatalog is two products, and two subscriptions that are made of them and have tags.
type naiveCatalog struct {
	products  map[string][]string
	tags      map[string][]string // the paths under each NAME@TAG
	isRetired map[string]bool
	wasIn     map[string][]string // the sets that have ever had each path
}

var naiveRecipes = map[string][]string{"free": {"base"}, "gold": {"base", "paid"}}

// holders returns the paths of every live set and of each of its tags.
func (c naiveCatalog) holders() map[string][]string {
	all := maps.Clone(c.products)
	for set, members := range naiveRecipes {
		for _, member := range members {
			all[set] = append(all[set], c.products[member]...)
		}
		slices.Sort(all[set])
		all[set] = slices.Compact(all[set])
	}
	maps.Copy(all, c.tags)
	maps.DeleteFunc(all, func(name string, _ []string) bool { return c.isRetired[strings.Split(name, "@")[0]] })
	return all
}

func (c naiveCatalog) granting(path string) (names []string) {
	for name, paths := range c.holders() {
		if slices.Contains(paths, path) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

var naivePaths = []string{"/c/1", "/c/2", "/c/3"}

// step makes a random write, both in the model and in the registry.
func (c naiveCatalog) step(s site, r *rand.Rand) {
	product, set, tag := drawWord(r, "base", "paid"), drawWord(r, "free", "gold"), drawWord(r, "prod", "prod", "staging")
	switch kind := r.IntN(12); {
	case kind < 7:
		path, flag := drawWord(r, naivePaths...), "--add"
		if own := c.products[product]; slices.Contains(own, path) {
			flag = "--remove"
			c.products[product] = slices.DeleteFunc(slices.Clone(own), func(p string) bool { return p == path })
		} else {
			c.products[product] = append(slices.Clone(own), path)
		}
		s.run("update", product, flag, path)
	case c.isRetired[set]:
	case kind < 11 || set == "gold":
		c.tags[set+"@"+tag] = c.holders()[set]
		s.run("tag", set, tag, "--move")
	default:
		c.isRetired[set] = true
		s.run("retire", set)
	}
	for _, path := range naivePaths {
		c.wasIn[path] = append(c.wasIn[path], c.granting(path)...)
	}
}

func TestEveryReadAgreesWithAModelOfWhatCustomersGet(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s, r, ca := newSite(t), rand.New(rand.NewPCG(seed, 45)), testcert.NewAuthority(t)
			c := naiveCatalog{map[string][]string{}, map[string][]string{}, map[string]bool{}, map[string][]string{}}
			for _, product := range []string{"base", "paid"} {
				c.products[product] = []string{"/c/" + product}
				s.run("add", product, s.write("list", "/c/"+product))
			}
			for set, members := range naiveRecipes {
				s.run(append([]string{"compose", set}, members...)...)
				s.run("tag", set, "prod")
				c.tags[set+"@prod"] = c.holders()[set]
			}
			s.write("ca.pem", ca.PEM())
			var issued []modelCertificate
			for step := range 24 {
				c.step(s, r)
				if set := drawWord(r, "free", "gold"); step%8 == 3 && !c.isRetired[set] {
					issued = append(issued, modelCertificate{paths: c.tags[set+"@prod"], set: set})
				}
				if step%4 == 3 {
					c.checkFindAndCheck(s, drawWord(r, naivePaths...))
					c.checkAudit(s)
				}
			}
			for _, certificate := range issued {
				c.checkCertificate(t, s, ca, certificate)
			}
		})
	}
}

func (c naiveCatalog) checkFindAndCheck(s site, path string) {
	want := c.granting(path)
	for _, args := range [][]string{{"find", path + "/f"}, {"find", "--under", path}} {
		o := s.try(append(args, "--format", "json")...)
		var got []string
		for _, row := range parse[[]contract.Grantor](s, o.stdout) {
			if !row.Retired {
				got = append(got, strings.TrimSuffix(row.Set+"@"+row.Tag, "@"))
			}
		}
		if slices.Sort(got); !slices.Equal(got, want) || (o.code == exitDone) != (want != nil) {
			s.Fatalf("%v gives %v and exits %d, want %v", args, got, o.code, want)
		}
	}
	for _, asked := range []string{"free", "gold@prod"} {
		o := s.try("check", asked, path+"/f", "--format", "json")
		v := parse[[]contract.Verdict](s, o.stdout)[0]
		if v.Allowed != slices.Contains(want, asked) || v.Allowed != (o.code == exitDone) {
			s.Fatalf("check %s %s gives %+v, and it is granted by %v", asked, path, o, want)
		}
		isOfAnotherSet := func(name string) bool { return name[:4] != asked[:4] }
		if others := slices.DeleteFunc(slices.Clone(want), isOfAnotherSet); !v.Allowed && !slices.Equal(v.GrantedBy, others) {
			s.Fatalf("the denial of %s by %s names %v, want %v", path, asked, v.GrantedBy, others)
		}
	}
}

// checkAudit wants each tag that lags behind a removal to keep an exposure open, and no other.
func (c naiveCatalog) checkAudit(s site) {
	a := parse[contract.Audit](s, s.run("audit", "--since", "2020-01-01", "--format", "json"))
	for _, path := range naivePaths {
		granting := c.granting(path)
		var open []string
		for _, g := range a.TakenBack {
			if g.Path == path {
				open = append(open, g.StillGrantedBy...)
			}
			if (g.Revoked == nil) != g.IsStillOpen() {
				s.Fatalf("the exposure %+v is both open and closed", g)
			}
		}
		for _, name := range granting {
			set, _, isTag := strings.Cut(name, "@")
			if isTag && !slices.Contains(granting, set) && !slices.Contains(open, name) {
				s.Fatalf("only %s of its set grants %s, but the audit names %v", name, path, open)
			}
		}
		for _, name := range open {
			if !slices.Contains(granting, name) {
				s.Fatalf("the audit says that %s grants %s, but only %v do", name, path, granting)
			}
		}
		isListed := slices.ContainsFunc(a.TakenBack, func(g contract.Grant) bool { return g.Path == path })
		if granting == nil && isListed != (c.wasIn[path] != nil) {
			s.Fatalf("%s was in %v and is gone, but the audit has %+v", path, c.wasIn[path], a.TakenBack)
		}
	}
}

// checkCertificate wants the guard, check and status to say the same of a certificate as the model does.
func (c naiveCatalog) checkCertificate(t *testing.T, s site, ca testcert.Authority, m modelCertificate) {
	sets, blobs := map[string][]string{}, map[string][]byte{}
	for set := range naiveRecipes {
		if !c.isRetired[set] {
			sets[set], blobs[set] = c.tags[set+"@prod"], []byte(s.run("export", set+"@prod"))
		}
	}
	g := must(guard.New(guard.Config{CA: []byte(ca.PEM())}))
	if err := g.Restrict(blobs); err != nil {
		s.Fatal(err)
	}
	identity := m.issue(t, ca).Certificate
	s.write("client.pem", testcert.Armour("CERTIFICATE", identity.Raw))
	paths := append([]string{"/c/base", "/c/paid"}, naivePaths...)
	args := []string{"check", "client.pem", "--rules", "guard", "--in", "*@prod", "--format", "json"}
	for i, v := range parse[[]contract.Verdict](s, s.try(append(args, paths...)...).stdout) {
		if want := m.naiveReason(paths[i], sets); guard.Reason(v.Reason) != want || g.Decide(identity.Raw, paths[i]) != want {
			s.Fatalf("%+v, %s: check says %s, want %s", m, paths[i], v.Reason, want)
		}
	}
	o := s.try("status", "client.pem", "--in", "*@prod", "--ca", "ca.pem", "--format", "json")
	isCurrent := slices.Equal(m.paths, sets[m.set])
	if state := parse[[]contract.Status](s, o.stdout)[0].State; (state == contract.Current) != isCurrent {
		s.Fatalf("%+v is %s, and its set has %v", m, state, sets[m.set])
	}
}

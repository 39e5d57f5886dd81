package change_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
)

// A takedowns is a registry, and a naive record of what was removed from it by hand.
type takedowns struct {
	testreg.Registry
	t        *testing.T
	random   *rand.Rand
	requests []string
	removed  map[string]bool // "SET REQUEST", while the last change of that access was a removal by hand
	moves    map[string]int  // for each tag, the clock when its versions were the latest
	clock    int
	seen     map[string]bool
}

var (
	riskProducts = []string{"p0", "p1", "p2"}
	riskSKUs     = []string{"s0", "s1"}
	riskPaths    = []string{"/a", "/a/a", "/a/b", "/a/$v", "/b/a", "/b/b", "/$v/a", "/b/a/b"}
)

func (d *takedowns) some(items []string) []string {
	chosen := slices.Clone(items)
	d.random.Shuffle(len(chosen), func(i, j int) { chosen[i], chosen[j] = chosen[j], chosen[i] })
	return chosen[:1+d.random.IntN(2)]
}

// allowed returns "SET REQUEST" for each request that each set of a selection allows.
func (d *takedowns) allowed(selection string) map[string]bool {
	allowed := map[string]bool{}
	for name, set := range d.Sets(selection) {
		for _, request := range d.requests {
			if model.Allows(set.Paths, request) {
				allowed[name+" "+request] = true
			}
		}
	}
	return allowed
}

func (d *takedowns) source() testreg.Files {
	files := testreg.Files{}
	for _, name := range riskProducts {
		files[name+".txt"] = "/keep\n" + strings.Join(d.some(riskPaths), "\n")
	}
	for _, name := range riskSKUs {
		files[name+".recipe"] = "include " + strings.Join(d.some(riskProducts), "\ninclude ")
	}
	return files
}

// byHand removes a path or changes a recipe.
func (d *takedowns) byHand() {
	before := d.allowed("*")
	hand := d.Registry
	if product := d.some(riskProducts)[0]; d.random.IntN(2) == 0 {
		hand.Commit.Command = "update"
		if paths := model.Minus(d.Sets(product)[product].Paths, []string{"/keep"}); len(paths) > 0 {
			testreg.Must(hand.Edit(product, "-"+paths[d.random.IntN(len(paths))]))
		}
	} else {
		hand.Commit.Command = "compose"
		testreg.Must(hand.Compose(d.t.Context(), d.some(riskSKUs)[0], d.some(riskProducts), nil))
	}
	after := d.allowed("*")
	for access := range before {
		d.removed[access] = true
	}
	maps.DeleteFunc(d.removed, func(access string, _ bool) bool { return after[access] })
}

// importSome imports a few files without accepting any risk, and now and then accepts the risks afterwards.
func (d *takedowns) importSome() {
	files, all := testreg.Files{}, d.source()
	for _, name := range d.some(slices.Sorted(maps.Keys(all))) {
		files[name] = all[name]
	}
	careful := d.Registry
	careful.Gate.AcceptsRisks = false
	before := d.allowed("*")
	o, err := careful.ImportFiles(files, "")
	if err != nil && (o.Refusal == nil || !maps.Equal(before, d.allowed("*"))) {
		d.t.Fatalf("the import of %q failed, or was refused and changed something: %v", files, err)
	}
	if err != nil && d.random.IntN(2) == 0 {
		return
	}
	if err != nil {
		careful.Expect.Plan = &o.PlanID
		testreg.Must(careful.ImportFiles(files, ""))
	}
	after, returned := d.allowed("*"), map[string]bool{}
	for access := range d.removed {
		if set, _, _ := strings.Cut(access, " "); after[access] {
			returned[set] = true
			delete(d.removed, access)
		}
	}
	named := map[string]bool{}
	for _, risk := range o.Risks {
		if risk.Kind == contract.Overwrite && strings.Contains(risk.Detail, "again") {
			for _, set := range risk.Sets {
				named[set] = true
			}
		}
	}
	if !maps.Equal(returned, named) || len(returned) > 0 && err == nil {
		d.t.Fatalf("the import of %q returns access to %v, and has the risks %v", files, returned, o.Risks)
	}
	d.seen[fmt.Sprint("an import returns access: ", len(returned) > 0)] = true
}

// promote moves one tag to the latest versions, or else to the other tag without accepting any risk.
func (d *takedowns) promote() {
	tags := []string{"prod", "staging"}
	d.random.Shuffle(2, func(i, j int) { tags[i], tags[j] = tags[j], tags[i] })
	from, to := tags[0], tags[1]
	hand := d.Registry
	hand.Commit.Command, hand.Gate.AcceptsRisks = "tag", false
	if d.random.IntN(2) == 0 {
		testreg.Must(hand.Tag(d.t.Context(), change.Tagging{Target: testreg.Ref("*"), Tag: to, Move: true}))
		d.clock++
		d.moves[to] = d.clock
		return
	}
	before := d.allowed("*@" + to)
	o, err := hand.Tag(d.t.Context(), change.Tagging{Target: testreg.Ref("*@" + from), Tag: to, Move: true})
	isOlder := d.moves[from] < d.moves[to]
	switch {
	case err != nil && (!isOlder || o.Refusal == nil || o.Risks[0].Kind != contract.MovesBack):
		d.t.Fatalf("a promotion from %s is refused: %v", from, err)
	case isOlder && !maps.Equal(before, d.allowed("*@"+to)):
		d.t.Fatalf("a promotion from the older tag %s has changed %s", from, to)
	case err == nil:
		d.moves[to] = d.moves[from]
	}
	d.seen[fmt.Sprint("a promotion is refused: ", err != nil)] = true
}

func TestNoRemovalByHandReturnsUnlessItsRiskIsAccepted(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{}
	model.Seeds(t, 12, func(r *rand.Rand) {
		d := &takedowns{
			Registry: testreg.New(t), t: t, random: r, requests: model.Requests(3),
			removed: map[string]bool{}, moves: map[string]int{}, seen: seen,
		}
		testreg.Must(d.ImportFiles(d.source(), ""))
		for _, tag := range []string{"prod", "staging"} {
			testreg.Must(d.Tag(t.Context(), change.Tagging{Target: testreg.Ref("*"), Tag: tag}))
		}
		steps := []func(){d.byHand, d.importSome, d.importSome, d.promote}
		for range 30 {
			steps[r.IntN(len(steps))]()
		}
	})
	if len(seen) != 4 {
		t.Errorf("the seeds reach only %v", seen)
	}
}

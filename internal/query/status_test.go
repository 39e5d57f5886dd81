package query_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/query"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testreg"
)

func survey(t *testing.T, reg testreg.Registry, selection string, files testreg.Files) query.SurveyResult {
	index := testreg.Must(query.NewStatusIndex(t.Context(), reg.Resolver(), selection))
	s := query.Survey{Index: index, Now: time.Now(), Progress: func(string, int, int) {}}
	return testreg.Must(s.Run(t.Context(), []string{files.Dir(t)}))
}

// stateOf is the model of status, with each set's target at one version.
func stateOf(h testreg.Histories, paths []string, target int) contract.State {
	packsTheSame := func(version []string) bool { return slices.Equal(model.Outermost(version), model.Outermost(paths)) }
	current, stale := false, false
	for _, versions := range h {
		if slices.ContainsFunc(versions, packsTheSame) {
			current = current || packsTheSame(versions[target-1])
			stale = stale || !packsTheSame(versions[target-1])
		}
	}
	switch {
	case current && stale:
		return contract.Ambiguous
	case current:
		return contract.Current
	case stale:
		return contract.Stale
	}
	return contract.Unknown
}

func checkCandidate(t *testing.T, c contract.Candidate, held, target []string) {
	held, target = model.Outermost(held), model.Outermost(target)
	if c.Excess != len(model.Beyond(held, target)) || c.Missing != len(model.Beyond(target, held)) {
		t.Errorf("%+v is wrong for %q against %q", c, held, target)
	}
	differs := model.Allows(held, c.Example) != model.Allows(target, c.Example)
	if c.Excess+c.Missing > 0 && (!differs || model.Allows(held, c.Example) != (c.Excess > 0)) {
		t.Errorf("%+v has no true example for %q against %q", c, held, target)
	}
}

func TestStatusAgreesWithBruteForce(t *testing.T) {
	t.Parallel()
	seen := map[contract.State]bool{}
	model.Seeds(t, 12, func(r *rand.Rand) {
		reg, pool, target := testreg.New(t), testreg.RandomPool(r), 1+r.IntN(5)
		h, files := reg.RandomHistories(r, pool[1:]), testreg.Files{}
		for i, paths := range pool {
			files[fmt.Sprintf("%d.pem", i)] = testcert.PEM(t, testcert.Extensions(t, paths...)...)
		}
		rows := survey(t, reg, testreg.OnDay(target), files).Rows
		for i, paths := range pool {
			want := stateOf(h, paths, target)
			seen[want] = true
			if rows[i].State != want || rows[i].State.Fails() == (want == contract.Current) {
				t.Errorf("%+v, want %s", rows[i], want)
			}
			for _, c := range rows[i].Candidates {
				checkCandidate(t, c, paths, h[c.Set][target-1])
			}
		}
	})
	if len(seen) != 4 {
		t.Errorf("only %v came up", seen)
	}
}

func TestRetiredHolders(t *testing.T) {
	reg := testreg.New(t)
	testreg.Must(reg.ImportFiles(testreg.Files{"gone.txt": "/a", "twin.txt": "/b", "live.txt": "/b"}, ""))
	testreg.Must(reg.ImportFiles(testreg.Files{"live.txt": "/b"}, "*"))
	files := testreg.Files{
		"a.pem": testcert.PEM(t, testcert.Extensions(t, "/a")...),
		"b.pem": testcert.PEM(t, testcert.Extensions(t, "/b")...),
	}
	for _, selection := range []string{"*", "????", "*@op:2"} {
		rows := survey(t, reg, selection, files).Rows
		if a := rows[0]; a.State != contract.Stale || a.Candidates[0].Set != "gone" || !a.Candidates[0].Retired {
			t.Errorf("%s: %+v", selection, a)
		}
		if b := rows[1]; b.State != contract.Ambiguous {
			t.Errorf("%s: %+v", selection, b)
		}
	}
}

func TestWhichFilesOfADirectoryAreExamined(t *testing.T) {
	reg := testreg.New(t)
	testreg.Must(reg.ImportFiles(testreg.Files{"s.txt": "/a"}, ""))
	certificate := testcert.PEM(t, testcert.Extensions(t, "/a")...)
	result := survey(t, reg, "*", testreg.Files{
		".hidden.pem": certificate, "cut.pem": certificate[:200], "unnamed": certificate,
		"hostname": "example\n", "list.txt": "/a\n",
	})
	var states []contract.State
	for _, row := range result.Rows {
		states = append(states, row.State)
	}
	want := []contract.State{contract.Current, contract.Unreadable, contract.Current}
	if !slices.Equal(states, want) || result.PassedOver != 2 {
		t.Errorf("%+v", result)
	}
}

package plan_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/testkit/testreg"
)

func hit(client int, repository string, status int) string {
	const format = `192.0.2.%d - - [03/Feb/2026:10:00:00 +0000] "GET %s/repodata/repomd.xml HTTP/1.1" %d 1` + "\n"
	return fmt.Sprintf(format, client, repository, status)
}

// replaying returns dry runs on a small catalog that replay some logs.
func replaying(t *testing.T, logs ...string) testreg.Registry {
	reg := testreg.With(t, testreg.Files{"a.txt": "/c/1\n/c/2\n/c/3", "sku.recipe": "include a"}).Dry()
	for i, log := range logs {
		name := fmt.Sprint(i, ".log")
		reg.Requests.Files = append(reg.Requests.Files, filepath.Join(testreg.Files{name: log}.Dir(t), name))
	}
	return reg
}

func TestAReplayCountsWhatWasServedAndWouldBeDenied(t *testing.T) {
	t.Parallel()
	reg := replaying(t,
		hit(1, "/c/1", 200)+hit(1, "/c/1", 200)+hit(1, "/c/1", 200)+hit(1, "/c/2", 200)+hit(2, "/c/2", 304),
		hit(3, "/c/2", 403)+hit(3, "/c/3", 200)+hit(4, "/c/4", 403)+hit(5, "/c/4", 200))
	traffic := testreg.Must(reg.Edit("a", "-/c/1", "-/c/2", "+/c/4")).Replayed.Traffic()
	var got []string
	for _, row := range append(traffic.Lost, traffic.Gained...) {
		got = append(got, fmt.Sprint(row.Repository, ": ", row.Summary(), " in ", row.Sets))
	}
	const want = "/c/2: 2 hits from 2 clients in [a sku]; /c/1: 3 hits from 1 client in [a sku]; " +
		"/c/4: 1 hit from 1 client in [a sku]"
	if strings.Join(got, "; ") != want || len(traffic.Gained) != 1 || traffic.AllLost.Clients != 2 {
		t.Errorf("got %q, from %d clients", got, traffic.AllLost.Clients)
	}
}

func TestAGateOnTrafficAdmitsOnlyWhatIsAllowed(t *testing.T) {
	t.Parallel()
	reg := replaying(t, hit(1, "/c/1", 200)+hit(1, "/c/2", 200))
	reg.Gate = plan.Gate{Traffic: true, Allow: []pattern.Pattern{pattern.Of("/c/1")}}
	if o := testreg.Must(reg.Edit("a", "-/c/1", "-/c/3")); o.Replayed.Traffic().AllLost.Hits != 1 {
		t.Errorf("the admitted traffic is %v", o.Replayed.Traffic())
	}
	_, err := reg.Edit("a", "-/c/1", "-/c/2")
	testreg.Refused(t, err, "^/c/2: --fail-on traffic: 1 hit from 1 client would be cut off, in a, sku; hint: $")
}

func TestAGateNeverPassesOnLogsThatCannotTell(t *testing.T) {
	t.Parallel()
	good, prefixed := hit(1, "/c/1", 200), hit(1, "/pulp/c/1", 200)
	for want, logs := range map[string][]string{
		"no set allows any of the requests; hint: try --request-prefix /pulp$": {prefixed},
		`no set allows any of \S*1.log; hint: add --request-prefix /pulp, and`: {good, prefixed},
		"20 lines cannot be read": {good + strings.Repeat("192.0.2.1 - - [03/Feb\n", 20)},
	} {
		reg := replaying(t, logs...)
		if o := testreg.Must(reg.Edit("a", "+/new")); o.Replayed.Traffic().Doubt == "" {
			t.Errorf("without a gate there is no doubt about %q", logs)
		}
		reg.Gate.Traffic = true
		_, err := reg.Edit("a", "+/new")
		testreg.Refused(t, err, "--fail-on traffic cannot be evaluated: .*"+want)
	}
}

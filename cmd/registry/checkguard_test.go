package main

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"math/big"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/codec/cert"
	"example.com/registry/guard"
	"example.com/registry/internal/testkit/testcert"
)

// A modelCertificate is what the naive model knows of a certificate.
type modelCertificate struct {
	paths []string
	set   string       // that it names, or ""
	flaw  guard.Reason // for which every request is refused, or ""
}

// naiveReason decides by the manual's words. The sets are nil without a selection.
func (c modelCertificate) naiveReason(target string, sets map[string][]string) guard.Reason {
	if c.flaw != "" {
		return c.flaw
	}
	written, _, _ := strings.Cut(target, "?")
	var words []string
	for segment := range strings.SplitSeq(written, "/") {
		word, err := url.PathUnescape(segment)
		if err != nil || word == ".." || strings.ContainsAny(word, "/\\\x00") {
			return guard.BadRequest
		}
		if word != "" && word != "." {
			words = append(words, word)
		}
	}
	grants := func(path string) bool {
		own := strings.Split(path[1:], "/")
		fits := func(own, asked string) bool { return own == asked || own[0] == '$' }
		if last := len(words) - 1; last >= 0 && words[last] == "listing" && len(own) > last && own[last][0] == '$' {
			own = own[:last]
		}
		return len(own) <= len(words) && slices.EqualFunc(own, words[:len(own)], fits)
	}
	if followed, follows := strings.CutPrefix(c.paths[0], "/.set/"); follows && len(c.paths) == 1 {
		return c.naiveFollowing(followed, target, sets, grants)
	}
	isStillGranted := sets == nil
	for name, paths := range sets {
		isStillGranted = isStillGranted || (c.set == "" || c.set == name) && slices.ContainsFunc(paths, grants)
	}
	switch {
	case strings.Contains(target, "#"):
		return guard.BadRequest
	case !slices.ContainsFunc(c.paths, grants):
		return guard.NotGranted
	case !isStillGranted:
		return guard.Withdrawn
	}
	return guard.Allowed
}

// naiveFollowing decides for a certificate that follows a set. Grants tells whether a path allows the target.
func (c modelCertificate) naiveFollowing(
	followed, target string, sets map[string][]string, grants func(path string) bool,
) guard.Reason {
	switch {
	case strings.Contains(target, "#"):
		return guard.BadRequest
	case sets == nil || c.set != "" && c.set != followed:
		return guard.NotGranted
	case sets[followed] == nil:
		return guard.Withdrawn
	case !slices.ContainsFunc(sets[followed], grants):
		return guard.NotGranted
	}
	return guard.Allowed
}

func (c modelCertificate) issue(t *testing.T, ca testcert.Authority) testcert.Identity {
	template := x509.Certificate{SerialNumber: big.NewInt(1), ExtraExtensions: testcert.Extensions(t, c.paths...)}
	if c.set != "" {
		template.ExtraExtensions = append(template.ExtraExtensions, must(cert.NameExtension(c.set)))
	}
	switch c.flaw {
	case guard.Expired:
		template.NotAfter = time.Now().Add(-time.Minute)
	case guard.NotYetValid:
		template.NotBefore = time.Now().Add(time.Hour)
	case guard.Revoked:
		template.SerialNumber = big.NewInt(13)
	default:
	}
	return ca.Issue(t, template)
}

func drawWord(r *rand.Rand, words ...string) string { return words[r.IntN(len(words))] }

func drawGrants(r *rand.Rand) (paths []string) {
	for range 3 {
		paths = append(paths, "/c/"+drawWord(r, "a", "b", "d", "$v")+drawWord(r, "/os", "/os/Packages/a", "/src"))
	}
	return paths
}

func drawTarget(r *rand.Rand) string {
	if r.IntN(10) == 0 {
		return drawWord(r, "/c/listing", "/./c/listing", "/listing", "/c/a/listing", "/c/listing/x")
	}
	target := "/c/" + drawWord(r, "a", "b", "d", "%61") + drawWord(r, "/os", "/os", "//os", "/src", "/listing")
	target += drawWord(r, "", "/Packages/a", "/Packages/a", "/Packages/b")
	if r.IntN(4) == 0 {
		target += drawWord(r, "/.", "/x/..", "/%2e%2E", "/x%2fy", "/%5c", "/%00", "/%zz", "/x#y", "/x?y#z", "/%23", "/..x")
	}
	return target + drawWord(r, "/f.rpm", "/f%2b.rpm", "/f.rpm?x=/../%zz")
}

func TestCheckAndTheGuardAgreeWithAModel(t *testing.T) {
	t.Parallel()
	r, s, ca := rand.New(rand.NewPCG(37, 1)), newSite(t), testcert.NewAuthority(t)
	sets, blobs := map[string][]string{}, map[string][]byte{}
	for _, name := range []string{"sku-a", "sku-b"} {
		sets[name] = drawGrants(r)
		s.run("add", name, s.write("paths.txt", strings.Join(sets[name], "\n")))
		blobs[name] = []byte(s.run("export", name))
	}
	config := guard.Config{CA: []byte(ca.PEM()), Revoked: []byte("[13]"), AllowUnnamed: true}
	s.write("revoked.json", string(config.Revoked))
	free, restricted := must(guard.New(config)), must(guard.New(config))
	if err := restricted.Restrict(blobs); err != nil {
		t.Fatal(err)
	}

	seen := map[guard.Reason]bool{}
	for i, flaw := range append(make([]guard.Reason, 16), guard.Expired, guard.NotYetValid, guard.Revoked) {
		c := modelCertificate{drawGrants(r), []string{"", "sku-a", "sku-b", "gone"}[i%4], flaw}
		follows := 5 <= i && i < 11
		if follows {
			c.paths = []string{"/.set/" + []string{"sku-a", "sku-a", "gone"}[i%3]}
		}
		identity := c.issue(t, ca)
		s.write("client.pem", identity.PEM())
		var targets []string
		for range 150 {
			target, der := drawTarget(r), identity.Certificate.Raw
			targets = append(targets, target)
			without, with := free.Decide(der, target), restricted.Decide(der, target)
			if without != c.naiveReason(target, nil) || with != c.naiveReason(target, sets) {
				t.Fatalf("%+v, %s: the guard says %s, and %s under %v", c, target, without, with, sets)
			}
			if with == guard.Allowed && without != guard.Allowed && !follows {
				t.Fatalf("%+v, %s: the registry adds access", c, target)
			}
			seen[with] = true
		}
		s.checkReasons(c, targets, nil, "--no-registry")
		s.checkReasons(c, targets, sets, "--in", "sku-*", "--allow-unnamed")
	}
	if len(seen) != 7 {
		t.Errorf("the only reasons were %v", seen)
	}
}

// checkReasons holds check to the model, for the targets as a list and as a log.
func (s site) checkReasons(c modelCertificate, targets []string, sets map[string][]string, flags ...string) {
	type row struct {
		Reason guard.Reason
		Hits   int
		Helps  bool `json:"new_certificate_helps"`
	}
	check := func(requests string) []row {
		args := []string{"check", "client.pem", "--rules", "guard", "--revoked", "revoked.json", "--format", "json"}
		o := s.try(slices.Concat(args, flags, []string{"--requests", s.write("requests", requests)})...)
		return parse[[]row](s, s.want(o, exitNo, ""))
	}
	renewed := modelCertificate{paths: []string{"/c"}}
	if own := cmp.Or(c.set, strings.TrimPrefix(c.paths[0], "/.set/")); sets[own] != nil {
		renewed.set = own // Otherwise a new certificate would be for any other set.
	}
	listed, hits := check(strings.Join(targets, "\n")), map[row]int{}
	var log strings.Builder
	for i, target := range targets {
		want := row{Reason: c.naiveReason(target, sets)}
		want.Helps = sets != nil && want.Reason != guard.Allowed && renewed.naiveReason(target, sets) == guard.Allowed
		if listed[i] != want {
			s.Fatalf("%+v, %s, %v: check says %+v, want %+v", c, target, sets, listed[i], want)
		}
		hits[want]++
		fmt.Fprintf(&log, "192.0.2.1 - - [03/Feb/2026:10:00:00 +0000] \"GET %s HTTP/1.1\" 200 1\n", target)
	}
	for _, got := range check(log.String()) {
		hits[row{Reason: got.Reason, Helps: got.Helps}] -= got.Hits
	}
	for answer, missing := range hits {
		if missing != 0 {
			s.Fatalf("%+v, %v: the log's rows lack %d hits of %+v", c, sets, missing, answer)
		}
	}
}

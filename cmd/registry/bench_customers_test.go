//go:build linux

package main

import (
	"crypto/x509"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/testkit/testcert"
)

// A customerSite is the catalog of a year, with customers who follow its subscriptions at prod.
type customerSite struct {
	site
	releases int
}

// newCustomerSite gives each customer one of the 150 subscriptions, and every fourth customer a second one.
func newCustomerSite(b *testing.B, customers int) *customerSite {
	s := yearSite(b, 100)
	s.run("tag", "sku-*", "prod", "--move")
	s.want(s.shell("mkdir customers"), exitDone, "")
	for n := range customers {
		recipe := fmt.Sprintf("include sku-%d@prod\n", n%150)
		if second := (7*n + n/150) % 150; n%4 == 0 && second != n%150 {
			recipe += fmt.Sprintf("include sku-%d@prod\n", second)
		}
		s.write(fmt.Sprintf("customers/customer-%d.recipe", n), recipe)
	}
	s.run("import", "customers")
	return &customerSite{site: s}
}

// promotion releases a product that 81 subscriptions have. The job is the promotion of that release.
func (s *customerSite) promotion(program string) job {
	return func(i int) []*exec.Cmd {
		s.run("update", "product-479", "--add", fmt.Sprint("/content/dist/bench/", s.releases))
		s.releases++
		return s.job(program, "tag", "sku-*", "prod", "--move")(i)
	}
}

// promoteUpTo makes promotions until there have been so many.
func (s *customerSite) promoteUpTo(promotions int) {
	for s.releases < promotions {
		s.want(finish(s.promotion("registry")(0)[0]), exitDone, "")
	}
}

// timeAndMemory reports both for the one command of a job.
func timeAndMemory(b *testing.B, name string, j job) {
	b.Run(name, func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			cmd := j(i)[0]
			b.ReportMetric(timed(func() { b.ReportMetric(peakMegabytes(b, cmd), "MB") }).Seconds(), "s")
		}
		b.ReportMetric(0, "ns/op")
	})
}

// issue returns the template of an ordinary certificate of a set.
func (s *customerSite) issue(set string) x509.Certificate {
	extensions := must(cert.Extensions([]byte(s.run("export", set))))
	return x509.Certificate{ExtraExtensions: append(extensions, must(cert.NameExtension(set)))}
}

// everyday measures the commands that do not check or report all of history.
func (s *customerSite) everyday(b *testing.B) {
	s.write("customer.pem", testcert.PEM(b, s.issue("customer-1").ExtraExtensions...))
	for name, args := range map[string][]string{
		"status":     {"status", "customer.pem"},
		"checkpoint": {"checkpoint"},
		"snapshot":   {"export", "customer-*", "--format", "snapshot", "-o", "snapshot.json"},
		"list":       {"list"},
		"log":        {"log", "*", "--limit", "20"},
		"find":       {"find", "/content/dist/bench/0"},
		"undo":       {"undo", "--dry-run"},
	} {
		timeAndMemory(b, name, s.job("registry", args...))
	}
}

// wholeHistory measures the commands that go through every version.
func (s *customerSite) wholeHistory(b *testing.B) {
	for name, args := range map[string][]string{
		"audit":          {"audit", "--since", "2000-01-01"},
		"audit-json":     {"audit", "--since", "2000-01-01", "--format", "json"},
		"audit-prod":     {"audit", "*@prod", "--since", "2000-01-01"},
		"audit-customer": {"audit", "customer-1", "--since", "2000-01-01"},
		"verify":         {"verify"},
		"bundle":         {"bundle", "-o", "history.bundle"},
	} {
		timeAndMemory(b, name, s.job("registry", args...))
	}
}

// atTheGuard measures the time from the start of a write to one customer until a guard answers by it.
func (s *customerSite) atTheGuard(b *testing.B) {
	const request = "/content/dist/bench/0/repodata/repomd.xml" // which sku-1 grants, and sku-0 does not
	g := startGuard(s.site, "--in", "customer-*")
	g.holder = g.ca.Issue(b, s.issue("customer-1"))
	allowed := g.ask(request)
	untilRefused := func(args ...string) float64 {
		return timed(func() {
			s.run(args...)
			await(b, "a refusal", 10*time.Millisecond, func() bool { return g.ask(request) != allowed })
		}).Seconds()
	}
	b.ReportMetric(untilRefused("compose", "customer-1", "sku-0@prod"), "s-until-changed")
	s.run("undo")
	g.comesToAnswer(request, allowed)
	b.ReportMetric(untilRefused("retire", "customer-1"), "s-until-retired")
	s.run("undo")
	b.ReportMetric(g.peakMegabytes(), "MB")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkCustomers measures 10,000 customers after 10 and after 50 promotions, each of which reaches 6,676 of
// them. It compares a promotion with that of the binary that REGISTRY_TEST_RELEASE names.
func BenchmarkCustomers(b *testing.B) {
	s := newCustomerSite(b, 10_000)
	if release := os.Getenv("REGISTRY_TEST_RELEASE"); release != "" {
		versus(b, "promotion-over-release", s.promotion("registry"), s.promotion(release))
	}
	for _, promotions := range []int{10, 50} {
		s.promoteUpTo(promotions - 1)
		b.Run(fmt.Sprint(promotions, "-promotions"), func(b *testing.B) {
			timeAndMemory(b, "promotion", s.promotion("registry"))
			s.everyday(b)
			s.wholeHistory(b)
		})
	}
	b.Run("guard", s.atTheGuard)
}

// BenchmarkManyCustomers measures 100,000 customers after one promotion.
func BenchmarkManyCustomers(b *testing.B) {
	s := newCustomerSite(b, 100_000)
	timeAndMemory(b, "promotion", s.promotion("registry"))
	s.promoteUpTo(1)
	s.everyday(b)
	b.Run("guard", s.atTheGuard)
}

//go:build linux

package main

import (
	"crypto/rand"
	"crypto/x509"
	"fmt"
	"math/big"
	"net"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
)

// BenchmarkGuardWithManySets removes a path from one of 10,000 sets that differ, each with 2,400 real paths.
func BenchmarkGuardWithManySets(b *testing.B) {
	s := threePaths(b)
	paths := strings.Fields(string(corpus.Read(b, corpus.Glob(b, "blobs/contentsources-2024-05-1.paths")[0])))[:2400]
	s.write("sets/large.txt", strings.Join(paths, "\n"))
	for i := range 100 {
		s.write(fmt.Sprintf("sets/own-%d.txt", i), fmt.Sprint("/own/", i))
		s.write(fmt.Sprintf("sets/more-%d.txt", i), fmt.Sprint("/more/", i))
	}
	for i := range 10_000 {
		recipe := fmt.Sprintf("include large\ninclude own-%d\ninclude more-%d", i%100, i/100)
		s.write(fmt.Sprintf("sets/sku-%d.recipe", i), recipe)
	}
	s.run("import", "sets")
	ship := func() { s.run("export", "sku*", "--format", "snapshot", "-o", "snapshot.json") }
	ship()
	for path, in := range map[string]string{"/c/a": "sku*", "/c/b": "./snapshot.json"} {
		b.Run(strings.Trim(in, "./*"), func(b *testing.B) {
			g := startGuard(site{b, s.dir, s.db}, "--in", in)
			time.Sleep(3 * time.Second)
			const quiet = 10 * time.Second
			before := g.cpuTime()
			time.Sleep(quiet)
			b.ReportMetric(100*float64(g.cpuTime()-before)/float64(quiet), "%-of-a-core-idle")
			if s.run("update", "sku", "--remove", path); in != "sku*" {
				ship()
			}
			b.ReportMetric(timed(func() { g.comesToAnswer(path, "withdrawn") }).Seconds(), "s-until-in-force")
			b.ReportMetric(g.peakMegabytes(), "MB")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkGuardWithALongCRL gives a guard two CRLs of a million entries as PEM, and a removal beside the second.
func BenchmarkGuardWithALongCRL(b *testing.B) {
	s := threePaths(b)
	g := startGuard(s, "--in", "sku", "--revoked", s.write("revoked", "[]"))
	list := x509.RevocationList{Number: big.NewInt(1), ThisUpdate: time.Now(), NextUpdate: time.Now().Add(time.Hour)}
	for range 1_000_000 {
		entry := x509.RevocationListEntry{SerialNumber: must(rand.Int(rand.Reader, new(big.Int).Lsh(big.NewInt(1), 159)))}
		entry.RevocationTime = list.ThisUpdate
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, entry)
	}
	sign := func(name string) {
		der := must(x509.CreateRevocationList(rand.Reader, &list, g.ca.Certificate, g.ca.Key))
		s.write(name, testcert.Armour("X509 CRL", der))
	}
	sign("first")
	list.Number, list.RevokedCertificateEntries[0].SerialNumber = big.NewInt(2), g.holder.Certificate.SerialNumber
	sign("second")

	s.want(s.shell("mv first revoked; registry update sku --remove /c/a"), exitDone, "")
	b.ReportMetric(timed(func() { g.comesToAnswer("/c/a", "withdrawn") }).Seconds(), "s-until-removed")
	g.comesToSay("entries=1000000", 1)
	s.want(s.shell("mv second revoked"), exitDone, "")
	b.ReportMetric(timed(func() { g.comesToAnswer("/c/b", "revoked") }).Seconds(), "s-until-revoked")
	b.ReportMetric(g.peakMegabytes(), "MB")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkGuardWithUnfinishedRequests opens 2,000 connections, none of which ends its header.
func BenchmarkGuardWithUnfinishedRequests(b *testing.B) {
	var manyFields strings.Builder
	for i := range 40_000 {
		fmt.Fprintf(&manyFields, "%x:\r\n", i)
	}
	for name, header := range map[string]string{
		"one-field": "X-Client-Cert: " + strings.Repeat("a", 500_000), "many-fields": manyFields.String(),
	} {
		b.Run(name, func(b *testing.B) {
			g := startGuard(newSite(b))
			for range 2000 {
				conn := must(net.Dial("tcp", g.address))
				b.Cleanup(func() { _ = conn.Close() })
				_, _ = conn.Write([]byte("GET / HTTP/1.1\r\n" + header)) // The guard may close the connection.
			}
			b.ReportMetric(g.peakMegabytes(), "MB")
			b.ReportMetric(0, "ns/op")
		})
	}
}

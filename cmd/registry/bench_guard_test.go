//go:build linux

package main

import (
	"bufio"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/registry/codec/cert"
	"example.com/registry/guard"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
)

// BenchmarkGuard asks about certificates of 2,400 real paths, under --in with 1,000 subscriptions.
func BenchmarkGuard(b *testing.B) {
	s := manifestCatalog(b, 1000)
	file := corpus.Glob(b, "blobs/contentsources-2024-05-1.paths")[0]
	paths := strings.Fields(string(corpus.Read(b, file)))[:2400]
	s.run("add", "sub-large", s.write("large.txt", strings.Join(paths, "\n")))
	target := strings.ReplaceAll(paths[len(paths)/2], "$", "") + "/repodata/repomd.xml"
	extensions := must(cert.Extensions([]byte(s.run("export", "sub-large"))))
	template := x509.Certificate{ExtraExtensions: append(extensions, must(cert.NameExtension("sub-large")))}
	g := startGuard(s, "--in", "sub-*")
	questions := make([][]byte, 10_000)
	for i := range questions {
		const form = "GET / HTTP/1.1\r\nHost: guard\r\nX-Client-Cert: %s\r\nX-Original-URI: %s\r\n\r\n"
		questions[i] = fmt.Appendf(nil, form, url.PathEscape(g.ca.Issue(b, template).PEM()), target)
	}
	blind := startBlindServer(b)

	for name, asked := range map[string][][]byte{"one-certificate": questions[:1], "10000-certificates": questions} {
		b.Run(name, func(b *testing.B) {
			var rates, ratios []float64
			for range 5 {
				rate := questionRate(b, g.address, asked)
				rates = append(rates, rate)
				ratios = append(ratios, rate/questionRate(b, blind, asked))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(rates), "questions/s")
			b.ReportMetric(median(ratios), "of-blind-rate")
			b.ReportMetric(g.peakMegabytes(), "MB")
		})
	}
	b.Run("first-question", func(b *testing.B) { firstQuestion(b, g.ca, template, target) })
	b.Run("idle-and-change", func(b *testing.B) { idleAndChange(b, g) })
}

// startBlindServer returns the address of a server that answers without looking. Like the guard it is a
// process of its own, because a server in the client's process would share the client's scheduler and heap.
func startBlindServer(b *testing.B) string {
	program := filepath.Join(b.TempDir(), "blindserver")
	build := exec.Command("go", "build", "-o", program, "example.com/registry/internal/testkit/blindserver")
	if said, err := build.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, said)
	}
	server := exec.Command(program)
	stdout := must(server.StdoutPipe())
	if err := server.Start(); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	})
	return strings.TrimSpace(must(bufio.NewReader(stdout).ReadString('\n')))
}

// questionRate asks 20,000 questions over four connections that are kept alive.
func questionRate(b *testing.B, address string, questions [][]byte) float64 {
	const connections, total = 4, 20_000
	var all sync.WaitGroup
	start := time.Now()
	for first := range connections {
		all.Go(func() {
			conn := must(net.Dial("tcp", address))
			defer func() { _ = conn.Close() }()
			answers := bufio.NewReader(conn)
			for i := first; i < total; i += connections {
				must(conn.Write(questions[i%len(questions)]))
				if status := must(http.ReadResponse(answers, nil)).StatusCode; status != http.StatusNoContent {
					b.Errorf("the answer is %d", status)
					return
				}
			}
		})
	}
	all.Wait()
	return total / time.Since(start).Seconds()
}

// firstQuestion has nothing cached, not even the blob's paths.
func firstQuestion(b *testing.B, ca testcert.Authority, template x509.Certificate, target string) {
	holder := ca.Issue(b, template)
	header := http.Header{"X-Client-Cert": {url.PathEscape(holder.PEM())}, "X-Original-Uri": {target}}
	question := &http.Request{Header: header}
	var times []time.Duration
	for range 201 {
		g := must(guard.New(guard.Config{CA: []byte(ca.PEM())}))
		whole := timed(func() { g.ServeHTTP(httptest.NewRecorder(), question) })
		signature := timed(func() { _ = holder.Certificate.CheckSignatureFrom(ca.Certificate) })
		times = append(times, whole-signature)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(times).Seconds()*1000, "ms-beyond-signature")
}

// idleAndChange then removes a path from a product that every subscription has.
func idleAndChange(b *testing.B, g *runningGuard) {
	const quiet = 20 * time.Second
	before := g.cpuTime()
	time.Sleep(quiet)
	b.ReportMetric(100*float64(g.cpuTime()-before)/float64(quiet), "%-of-a-core-idle")

	old := strings.Fields(g.run("export", changing, "--format", "text"))
	g.run("update", changing, "--remove", onlyIn(g.site, old))
	b.ReportMetric(timed(func() { g.comesToSay("source=registry", 2) }).Seconds(), "s-until-in-force")
	b.ReportMetric(g.peakMegabytes(), "MB")
	b.ReportMetric(0, "ns/op")
}

func (g *runningGuard) processFile(name string) string {
	return string(must(os.ReadFile(fmt.Sprintf("/proc/%d/%s", g.cmd.Process.Pid, name))))
}

func (g *runningGuard) peakMegabytes() float64 {
	kilobytes := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(g.processFile("status"))[1]
	return float64(must(strconv.Atoi(kilobytes))) / 1024
}

func (g *runningGuard) cpuTime() time.Duration {
	const user, system, tick = 13, 14, 10 * time.Millisecond
	fields := strings.Fields(g.processFile("stat"))
	return time.Duration(must(strconv.Atoi(fields[user]))+must(strconv.Atoi(fields[system]))) * tick
}

//go:build linux

package main

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testserver"
)

// BenchmarkGuardBehindNginx downloads a file of 1 KiB from the example, and from the same nginx without its
// auth_request, in turn. Each nginx is one process, and the set has 2,400 real paths.
func BenchmarkGuardBehindNginx(b *testing.B) {
	s, ca := newSite(b), testcert.NewAuthority(b)
	paths := strings.Fields(string(corpus.Read(b, corpus.Glob(b, "blobs/contentsources-2024-05-1.paths")[0])))[:2400]
	s.run("add", "sku", s.write("list", strings.Join(paths, "\n")))
	target := strings.ReplaceAll(paths[len(paths)/2], "$", "") + "/repodata/repomd.xml"
	config := servedConfig(b, servedGuard(s, ca, "--in", "sku"))
	guarded := servedBy(testserver.New(b, testserver.BareNginx), ca, config)
	open := servedBy(testserver.New(b, testserver.BareNginx), ca, strings.Replace(config, "auth_request /_guard;", "", 1))
	guarded.Write("cdn"+target, strings.Repeat("x", 1024))
	open.Write("cdn"+target, strings.Repeat("x", 1024))

	for _, granted := range [][]string{{paths[len(paths)/2]}, paths} {
		holder := servedMember(b, ca, "sku", granted...)
		b.Run(fmt.Sprint(len(granted), "-paths"), func(b *testing.B) {
			var with, without, ratios []float64
			for i := range 3 {
				with = append(with, downloadRate(b, servedClient(ca, holder), guarded.Address, target))
				without = append(without, downloadRate(b, servedClient(ca, holder), open.Address, target))
				ratios = append(ratios, with[i]/without[i])
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(holder.Certificate.Raw)), "certificate-bytes")
			b.ReportMetric(median(with), "guarded/s")
			b.ReportMetric(median(without), "unguarded/s")
			b.ReportMetric(median(ratios), "of-unguarded-rate")
		})
	}
}

// downloadRate makes 4,000 requests over four TLS connections that are kept alive.
func downloadRate(b *testing.B, client testserver.Client, address, target string) float64 {
	const connections, each = 4, 1000 // nginx closes a connection after 1,000 requests
	request := fmt.Appendf(nil, "GET %s HTTP/1.1\r\nHost: cdn\r\n\r\n", target)
	var all sync.WaitGroup
	start := time.Now()
	for range connections {
		all.Go(func() {
			conn := must(tls.Dial("tcp", address, client.TLS))
			defer func() { _ = conn.Close() }()
			answers := bufio.NewReader(conn)
			for range each {
				must(conn.Write(request))
				answer := must(http.ReadResponse(answers, nil))
				must(io.Copy(io.Discard, answer.Body))
				if answer.StatusCode != http.StatusOK {
					b.Errorf("the answer is %d", answer.StatusCode)
					return
				}
			}
		})
	}
	all.Wait()
	return connections * each / time.Since(start).Seconds()
}

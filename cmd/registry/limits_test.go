//go:build linux

package main

import (
	"archive/zip"
	"bytes"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zlib"

	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

type excess struct{ name, command, cause string }

func fill(w io.Writer, b byte, mebibytes int) {
	chunk := bytes.Repeat([]byte{b}, 1<<20)
	for range mebibytes {
		must(w.Write(chunk))
	}
}

func zlibBomb(b byte, mebibytes int) []byte {
	var out bytes.Buffer
	z := zlib.NewWriter(&out)
	fill(z, b, mebibytes)
	_ = z.Close()
	return out.Bytes()
}

func zipWith(name string, write func(io.Writer)) string {
	var out strings.Builder
	z := zip.NewWriter(&out)
	z.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) {
		return flate.NewWriter(w, flate.BestSpeed)
	})
	write(must(z.Create(name)))
	_ = z.Close()
	return out.String()
}

// excesses makes an input just past each limit.
func excesses(s site) []excess {
	certificate := testcert.PEM(s, testcert.Extensions(s, "/a")...)
	s.write("payload", certificate+testcert.Armour("ENTITLEMENT DATA", zlibBomb(' ', 1025)))
	s.write("dictionary", string(zlibBomb(0, 1025)))
	inner := zipWith("export/entitlement_certificates/1.pem", func(w io.Writer) { fill(w, '\n', 1025) })
	s.write("manifest", zipWith("consumer_export.zip", func(w io.Writer) { must(io.WriteString(w, inner)) }))
	s.want(s.shell(`seq -f /p/%.0f 10000001 >list; sed 's|^/||' list >relative
		sed -e 's|.*|"&",|' -e '1s|^|[|' -e '$s|,$|]|' list >json
		truncate -s 1025M large; { echo -n /; head -c 200000000 /dev/zero | tr '\0' a; } >long
		printf '/a%.0s' {1..129} >deep`), 0, "")
	all := []excess{
		{"stream", "registry add s - < <(cat /dev/zero)", "256 MiB"},
		{"noise", "registry add s - < <(cat /dev/urandom)", "256 MiB"},
		{"endless", "registry add s - < <(yes /a/b)", "10,000,000 paths"},
	}
	for _, file := range [][2]string{
		{"list", "10,000,000 paths"}, {"relative", "10,000,000 paths"}, {"json", "10,000,000 paths"}, {"long",
			"4,096 bytes"}, {"deep", "128 segments"},
		{"large", "1 GiB"}, {"payload", "1 GiB"}, {"manifest", "1 GiB"}, {"dictionary", "64 MiB"},
	} {
		all = append(all, excess{file[0], "registry add s ./" + file[0], file[1]})
	}
	return all
}

// refuse runs the command under a memory cap of 1 GB.
func (e excess) refuse(s site) {
	s.Helper()
	s.want(s.shell("ulimit -d 976562; "+e.command), exitFailure, e.cause)
}

func TestSlowInputPastEachLimitIsRefused(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	for _, e := range excesses(s) {
		e.refuse(s)
	}
	if _, err := os.Stat(s.db); err == nil {
		t.Error("a registry was created")
	}
}

func BenchmarkRefusal(b *testing.B) {
	s := newSite(b)
	for _, e := range excesses(s) {
		b.Run(e.name, func(b *testing.B) {
			for b.Loop() {
				e.refuse(s)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(time.Millisecond), "ms")
			b.ReportMetric(0, "ns/op")
		})
	}
}

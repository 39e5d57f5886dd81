//go:build linux

package main

import (
	"archive/zip"
	"bytes"
	"fmt"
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

// A costly input takes much more memory or time than its size suggests. Its script writes the input "in" with
// N parts. That is just inside the limit for one count, and just past the limit for the other.
type costly struct {
	name, script, command string
	inside, past          int
	cause                 string
}

func costlyInputs() []costly {
	const repeat = `repeat() { (set +o pipefail; yes "$1" | head -n $N | tr -d '\n'); }; `
	const export = "registry export ./in --format text >out"
	return []costly{
		{"yaml", repeat + `{ printf 'path: /a\na: ['; repeat a,; echo 'a]'; } | gzip >in`, export,
			1_048_000, 1_049_000, "2 MiB"},
		{"yaml flow", `{ seq -f 'k%.0f: some text that fills the line of a setting up' $N
			echo 'repos: [{path: /a}]'; } >in`, export, 39_000, 42_000, "2 MiB"},
		{"secret", `{ printf 'apiVersion: v1\nkind: Secret\ndata:\n  c: %s\n' "$(base64 -w0 "$CASES/satellite.pem")"
			seq -f '  k%.0f: YQ==' $N; } >in`, export + " 2>notes || cat notes >&2; test -s out || exit 2",
			49_999, 50_000, "50,000 keys"},
		{"row", repeat + `{ printf 'name,path\nx,/a\n'; repeat ,; echo; } >in`, export, 1_048_000, 1_049_000, "1 MiB"},
		{"recipe", `mkdir in; echo /a >in/a.txt; seq $N | sed 's/.*/include a/' >in/s.recipe`,
			"registry import in --dry-run >out", 104_800, 104_900, "1 MiB"},
		{"json objects", repeat + `{ printf '['; repeat '{"a":1},'; echo '{"path":"/a"}]'; } >in`, export,
			1_999_990, 2_000_010, "4,000,000 values"},
		{"json records", repeat + `{ printf '['; repeat '{"path":"/a","a":1},'; echo '{}]'; } >in`, export,
			1_999_990, 2_000_010, "2,000,000 objects"},
		{"json keys", `{ echo '{'; seq -f '"k%.0f":1,' $N; echo '"path":"/a"}'; } >in`, export,
			99_990, 100_010, "100,000 different keys"},
		{"repo", `{ printf '[a]\nbaseurl=https://h/a\n'; seq -f 'k%.0f=1' $N; } >in`, export,
			499_990, 500_010, "500,000 lines"},
		{"labels", `{ echo 'Repo URL: https://h/a'; seq -f 'Repo ID: %.0f' $N; } >in`, export,
			499_990, 500_010, "500,000 lines"},
		{"links", `for a in $(seq $N); do mkdir -p in/$a/repodata; touch in/$a/repodata/repomd.xml
			for b in $(seq $N); do ln -s ../$b in/$a/to$b; done; done`, export, 6, 8, "20,000 times"},
	}
}

// prepare writes the input with n parts, and returns the command that reads it.
func (c costly) prepare(s site, n int) string {
	s.want(s.shell(fmt.Sprintf("CASES='%s'; N=%d; rm -rf in out; %s", casesDir(), n, c.script)), exitDone, "")
	return "ulimit -d 976562; " + c.command
}

func TestACostlyInputPastItsLimitIsRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for _, c := range costlyInputs() {
		s.want(s.shell(c.prepare(s, c.past)), exitFailure, c.cause)
	}
}

func BenchmarkCostlyInputs(b *testing.B) {
	for _, c := range costlyInputs() {
		run := func(n, code int, cause string) func(*testing.B) {
			return func(b *testing.B) {
				s := newSite(b)
				command := c.prepare(s, n)
				for b.Loop() {
					s.want(s.shell(command), code, cause)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(time.Millisecond), "ms")
				b.ReportMetric(0, "ns/op")
			}
		}
		b.Run(c.name+"/inside", run(c.inside, exitDone, ""))
		b.Run(c.name+"/past", run(c.past, exitFailure, c.cause))
	}
}

// Package inputtest runs tables of cases against the readers of inputs, and builds files for them.
// Only tests use it.
package inputtest

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/pem"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// Key is a private key that would pass for a path, and shows in any message that quotes it.
const Key = "-----BEGIN RSA PRIVATE KEY-----\ns3cret/s3cret/AA\n-----END RSA PRIVATE KEY-----\n"

// A Case is an input and what reading it must give. No message may hold the word s3cret.
type Case struct {
	Name    string
	Options source.Options
	Text    string

	Paths string // in order, joined by "|"
	Note  string // part of the notes; if it is empty, a read that succeeds must give none

	Err, Hint  string // parts of the error and of its hint; if Err is empty, the read must succeed
	IsPathless bool   // the error is one that a directory passes over
}

// A Reader returns the content of a text.
type Reader func(f *source.File, text string) (source.Content, error)

// Collecting makes a Reader of a function that adds paths to its file.
func Collecting(add func(f *source.File, text string) error) Reader {
	return func(f *source.File, text string) (source.Content, error) {
		if err := add(f, text); err != nil {
			return source.Content{}, err
		}
		return f.Collected()
	}
}

// Run reads the text of each case as a file named "in".
func Run(t *testing.T, read Reader, cases []Case) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			f, notes := Open(c.Options, "in")
			content, err := read(f, c.Text)
			err = f.Locate(err)
			if said := fmt.Sprint(notes, err, hint.Of(err)); strings.Contains(said, "s3cret") {
				t.Errorf("a secret is quoted: %s", said)
			}
			if c.Err == "" && err != nil {
				t.Fatalf("got the error %q, want %q", err, c.Paths)
			}
			if c.Err == "" || c.Note != "" {
				WantNote(t, notes, c.Note)
			}
			if c.Err != "" {
				c.checkError(t, err)
			} else if got := Paths(content); got != c.Paths {
				t.Errorf("got the paths %q, want %q", got, c.Paths)
			}
		})
	}
}

func (c Case) checkError(t *testing.T, err error) {
	t.Helper()
	WantError(t, err, c.Err, c.Hint)
	if !strings.HasPrefix(err.Error(), "in: ") {
		t.Errorf("the error %q does not name its file", err)
	}
	if source.IsPathless(err) != c.IsPathless {
		t.Errorf("IsPathless(%q) is %t", err, !c.IsPathless)
	}
}

// Open returns an unread file, and the notes about it, one a line.
func Open(o source.Options, name string) (*source.File, *strings.Builder) {
	notes := new(strings.Builder)
	o.Note = func(note string) { notes.WriteString(note + "\n") }
	return o.Open(name), notes
}

// Paths returns the paths of some content in order, joined by "|".
func Paths(c source.Content) string { return strings.Join(slices.Collect(c.Set.All()), "|") }

// WantNote checks that the notes hold a text or, for the empty text, that there are none.
func WantNote(t *testing.T, notes fmt.Stringer, want string) {
	t.Helper()
	got := notes.String()
	if !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("got the notes %q, want %s", got, cmp.Or(want, "none"))
	}
}

// WantError checks that an error holds a fact, and has a hint that holds some advice.
func WantError(t *testing.T, err error, fact, advice string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want %q", fact)
	}
	if !strings.Contains(err.Error(), fact) {
		t.Errorf("got the error %q, want %q", err, fact)
	}
	if got := hint.Of(err); got == "" || !strings.Contains(got, advice) {
		t.Errorf("got the hint %q, want %q", got, advice)
	}
}

// Payload returns an ENTITLEMENT DATA block that lists some paths.
func Payload(paths ...string) string {
	list := strings.Join(paths, `"}, {"path": "`)
	return PayloadOf(`{"products": [{"content": [{"path": "` + list + `"}]}]}`)
}

// PayloadOf returns an ENTITLEMENT DATA block that holds a text.
func PayloadOf(text string) string {
	var out bytes.Buffer
	z := zlib.NewWriter(&out)
	_, _ = io.WriteString(z, text) // a bytes.Buffer cannot fail
	_ = z.Close()
	return string(pem.EncodeToMemory(&pem.Block{Type: "ENTITLEMENT DATA", Bytes: out.Bytes()}))
}

// Zip returns an archive. It takes names and contents in turn.
func Zip(entries ...string) string {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for entry := range slices.Chunk(entries, 2) {
		w, _ := z.Create(entry[0]) // a bytes.Buffer cannot fail
		_, _ = io.WriteString(w, entry[1])
	}
	_ = z.Close()
	return out.String()
}

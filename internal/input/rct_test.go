package input

import (
	"errors"
	"reflect"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestTheOutputOfRCTIsReadLikeItsCertificate(t *testing.T) {
	const (
		title = "Entitlement Certificate\n\n"
		v3    = title + "Authorized Content URLs:\n\t/org\n\nContent:\n\tURL: /a\n\tGPG: /key\n"
		v1    = title + "Content:\n\tLabel:\n\tURL: /b\n"
		bare  = "Authorized Content URLs:\n\t/a:\n\t/b\n"
	)
	inputtest.Run(t, ReadRCT, []inputtest.Case{
		{Name: "v1 has only its content", Text: v1, Paths: "/b"},
		{Name: "v3 has the paths of its blob", Text: v3 + v1, Paths: "/b|/org", Note: "disagree"},
		{Name: "the payload is asked for", Options: fromPayload, Text: v3, Paths: "/a", Note: "disagree"},
		{Name: "a path may end in a colon", Text: bare, Paths: "/a:|/b"},
		{
			Name: "paths are encoded once", Options: source.Options{URLEncode: true},
			Text:  "Authorized Content URLs:\n\t/a%7E\n\t/b~",
			Paths: "/a%7E|/b%7E",
		},
		{Name: "a path elsewhere", Text: v1 + "\tOther: /stray/os", Paths: "/b", Note: "line 6: skipped a line"},
		{Name: "a word among the paths", Text: bare + "\tword", Err: `line 4: "word" is not a path`},
		{Name: "no payload", Options: fromPayload, Text: bare, Err: "has no ENTITLEMENT DATA"},
		{
			Name: "no content", Text: v1 + title,
			Err: "line 6: this output of rct does not say", Hint: "without --no-content",
		},
	})
}

func TestOtherTextIsLeftToAnotherReader(t *testing.T) {
	f, notes := inputtest.Open(source.Options{}, "in")
	if _, err := ReadRCT(f, "Inhalt:\n\tURL: /a/os\n"); !errors.Is(err, ErrNoContentList) {
		t.Errorf("got %v", err)
	}
	f.GiveRemarks()
	inputtest.WantNote(t, notes, "")
}

func TestASectionOfRCTDescribesItsPath(t *testing.T) {
	got := details(t, ReadRCT, "Content:\n\tType: yum\n\tName: One\n\tLabel: one\n\tURL: /a\n\tEnabled: False\n"+
		"\tExpires: None\n\tRequired Tags: t\n\tArches: x86_64, s390x\n")
	want := []cert.Content{{
		Path: "/a", Type: "yum", Name: "One", Label: "one",
		RequiredTags: []string{"t"}, Arches: []string{"x86_64", "s390x"},
	}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

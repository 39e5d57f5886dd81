package input

import (
	"cmp"
	"reflect"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/testkit/testcert"
)

func TestTheBlobIsReadUnlessThePayloadIsAskedFor(t *testing.T) {
	org, a := granting(t, "/org"), inputtest.Payload("/a")
	junk := testcert.Armour("ENTITLEMENT DATA", []byte("junk"))
	inputtest.Run(t, ReadPEM, []inputtest.Case{
		{Name: "they disagree", Text: org + a, Paths: "/org", Note: "disagree (1 and 1 paths)"},
		{
			Name: "the payload is asked for", Options: fromPayload, Text: org + a,
			Paths: "/a", Note: "servers enforce the blob",
		},
		{Name: "they agree once encoded", Text: granting(t, "/a+b") + inputtest.Payload("/a b"), Paths: "/a+b"},
		{Name: "they agree but for nested paths", Text: org + inputtest.Payload("/org", "/org/a"), Paths: "/org"},
		{
			Name: "a payload is encoded once", Options: source.Options{Payload: true, URLEncode: true},
			Text:  granting(t, "/a+b", "/c%7E") + inputtest.Payload("/a b", "/c%7E"),
			Paths: "/a+b|/c%7E",
		},
		{
			Name: "the first of two counts", Options: fromPayload, Text: org + a + inputtest.Payload("/b"),
			Paths: "/a", Note: "clients read only the first",
		},
		{Name: "a payload alone", Text: a, Paths: "/a", Note: "without its certificate"},
		{Name: "an unreadable one is noted", Text: org + junk, Paths: "/org", Note: "cannot be read"},
		{Name: "and refused if asked for", Options: fromPayload, Text: org + junk, Err: "ENTITLEMENT DATA: zlib"},
		{
			Name: "invalid JSON", Options: fromPayload, Text: org + inputtest.PayloadOf("{"),
			Err: "ENTITLEMENT DATA: invalid JSON", Hint: "fetch the certificate again",
		},
		{Name: "a cut one is always refused", Text: org + a[:len(a)/2], Err: "ENTITLEMENT DATA block is damaged"},
		{Name: "a missing one", Options: fromPayload, Text: org, Err: "has no ENTITLEMENT DATA", Hint: "drop --payload"},
	})
}

func TestABlobThatCoversNoneOfItsPayloadIsAPlaceholder(t *testing.T) {
	simpleContentAccess := func(path string) string {
		return testcert.PEM(t, append(testcert.Extensions(t, path), textExtension(t, "OrgLevel", 8))...)
	}
	hosted := simpleContentAccess("/sca/org") + inputtest.Payload("/a")
	inputtest.Run(t, ReadPEM, []inputtest.Case{
		{Name: "it is noted", Text: hosted, Paths: "/sca/org", Note: "is a placeholder"},
		{
			Name: "also without a payload", Text: simpleContentAccess("/sca/org"),
			Paths: "/sca/org", Note: "is a placeholder",
		},
	})
	forComparison := func(f *source.File, text string) (Content, error) {
		c, err := ReadPEM(f, text)
		return c, cmp.Or(err, c.RefusePlaceholders())
	}
	inputtest.Run(t, forComparison, []inputtest.Case{
		{
			Name: "a comparison refuses it", Text: hosted,
			Err: "is a placeholder", Hint: "add --payload",
		},
		{
			Name: "unless it reads the payload", Options: source.Options{Payload: true}, Text: hosted,
			Paths: "/a",
		},
		{
			Name:  "one that covers some is none",
			Text:  simpleContentAccess("/org") + inputtest.Payload("/org/a", "/b"),
			Paths: "/org", Note: "disagree",
		},
		{
			Name:  "nor is that of a subscription",
			Text:  granting(t, "/sca/org"),
			Paths: "/sca/org",
		},
	})
}

func TestAPayloadDescribesItsPaths(t *testing.T) {
	got := details(t, ReadPEM, inputtest.PayloadOf(`{"products": [{"content": [
		{"id": 7, "path": "/a/", "label": "one", "gpg_url": "/k /l", "arches": ["x86_64,s390x"], "metadata_expire": 60},
		{"path": "/b", "enabled": false},
		{"label": "without-a-path"}
	]}]}`))
	want := []cert.Content{
		{
			Path: "/a", ID: "7", Label: "one", Enabled: true,
			GPGURL: "/k,/l", Arches: []string{"x86_64", "s390x"}, MetadataExpire: 60,
		},
		{Path: "/b"},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

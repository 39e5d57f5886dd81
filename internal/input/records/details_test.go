package records

import (
	"reflect"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestEnabledOnlySkipsWhatIsDisabled(t *testing.T) {
	inputtest.Run(t, readRepoFile, []inputtest.Case{
		{Name: "a repository need not say", Options: enabledOnly, Text: "[a]\nbaseurl=/a", Paths: "/a"},
		{Name: "a comment may follow", Options: enabledOnly, Text: "[a]\nbaseurl=/a\nenabled=Yes # why", Paths: "/a"},
		{
			Name: "an unknown value", Options: enabledOnly, Text: "[a]\nbaseurl=http://h/a\nenabled=maybe",
			Err: `line 3: enabled is "maybe"`, Hint: "write 1 or 0",
		},
	})
	inputtest.Run(t, readJSON, []inputtest.Case{
		{
			Name: "the object around it may say", Options: enabledOnly,
			Text:  `[{"enabled": false, "content": {"path": "/a"}}, {"content": {"path": "/b"}}]`,
			Paths: "/b", Note: "kept a record that does not say",
		},
	})
}

func TestARecordDescribesItsPath(t *testing.T) {
	for _, c := range []struct {
		name string
		read inputtest.Reader
		text string
		want cert.Content
	}{
		{
			"a section", readRepoFile,
			"[one]\nname=One\ntype=rpm-md\nbaseurl=https://h/a/\ngpgkey=file:///k\n  file:///l\nmetadata_expire=6h",
			cert.Content{
				Path: "/a", Label: "one", Name: "One", Type: "yum", Enabled: true,
				GPGURL: "file:///k,file:///l", MetadataExpire: 6 * 3600,
			},
		},
		{
			"a row, which is disabled unless it says", readTable,
			"Repo ID,URL,Arches,Tags\none,/a,\"x86_64, s390x\",t",
			cert.Content{Path: "/a", Label: "one", Arches: []string{"x86_64", "s390x"}, RequiredTags: []string{"t"}},
		},
		{
			"content, with the architecture of its product", readJSON,
			`{"attributes": [{"name": "arch", "value": "s390x"}],
			"productContent": [{"enabled": true, "content": {"id": 7, "vendor": "Acme", "contentUrl": "/a"}}]}`,
			cert.Content{Path: "/a", ID: "7", Vendor: "Acme", Enabled: true, Arches: []string{"s390x"}},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := source.Options{}.Open("in")
			f.Details = new([]source.Detail)
			_, err := c.read(f, c.text)
			if want := []source.Detail{{Content: c.want}}; err != nil || !reflect.DeepEqual(*f.Details, want) {
				t.Errorf("got %+v, %v", *f.Details, err)
			}
		})
	}
}

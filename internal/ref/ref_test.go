package ref

import (
	"errors"
	"fmt"
	"testing"
)

func TestAReferenceIsReadIntoItsParts(t *testing.T) {
	for text, want := range map[string]string{
		"":                     " tag= when= back=0",
		"a":                    "a tag= when= back=0 follows",
		"a@prod":               "a tag=prod when= back=0 follows",
		"a@v3":                 "a tag= when= back=0",
		"a@9f2c":               "a tag= when= back=0",
		"a~0":                  "a tag= when= back=0",
		"a@prod~":              "a tag=prod when= back=1",
		"a@op:3~2":             "a tag= when=op:3 back=2",
		"s-*@prod@2025-01-31":  "s-* tag=prod when=2025-01-31T23:59:59Z back=0",
		"a@x\ninclude secrets": "a tag=x\ninclude secrets when= back=0",
		"@prod~1":              " tag=prod when= back=1",
	} {
		r, err := Parse(text)
		got := fmt.Sprintf("%s tag=%s when=%s back=%d", r.Name, r.Tag(), r.When, r.Back)
		if r.Name != "" && r.Follows() {
			got += " follows"
		}
		if err != nil || got != want || r.String() != text {
			t.Errorf("%q gives %q, spelt %q, and %v; want %q", text, got, r, err, want)
		}
	}
}

func TestABareVersionTakesAName(t *testing.T) {
	for text, want := range map[string]string{"v3": "a@v3", "op:2~1": "a@op:2~1", "~2": "a~2", "": "a"} {
		if r, err := Parse(text); err != nil || r.Name != "" || r.Of("a").String() != want {
			t.Errorf("%q gives %#v and %v", text, r, err)
		}
	}
}

func TestWhatIsMalformedIsNeverGuessed(t *testing.T) {
	for _, text := range []string{
		"a@", "a@@b", "*@pr@od", "a@v1@op:1", "a@op:1@prod", "a@op:", "a@op:-1", "a@2025-13-01", "a~-1", "a~x", "a~1~1",
		"a@b@op:1@op:2",
	} {
		if r, err := Parse(text); !errors.Is(err, ErrMalformed) {
			t.Errorf("%q gives %#v and %v", text, r, err)
		}
	}
}

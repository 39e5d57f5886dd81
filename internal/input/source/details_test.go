package source_test

import (
	"encoding/json"
	"slices"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/input/internal/inputtest"
	"example.com/registry/internal/input/source"
)

func TestExpiryIsInSecondsOrHasAUnitOfDNF(t *testing.T) {
	const dropped = "in: line 7: dropped metadata_expire="
	for _, c := range []struct {
		text    string
		seconds int
		note    string
	}{
		{"", 0, ""},
		{"90", 90, ""},
		{"-1", -1, ""},
		{"6h", 6 * 3600, ""},
		{"1.5D", 36 * 3600, ""},
		{"never", 0, dropped},
		{"-1h", 0, dropped},
		{"99999d", 0, dropped},
	} {
		f, notes := inputtest.Open(source.Options{}, "in")
		f.Details = new([]source.Detail)
		f.Describe(7, cert.Content{}, c.text)
		f.GiveRemarks()
		inputtest.WantNote(t, notes, c.note)
		if got := (*f.Details)[0].MetadataExpire; got != c.seconds {
			t.Errorf("%q gives %d seconds, want %d", c.text, got, c.seconds)
		}
	}
}

func TestAScalarKeepsAllItsDigits(t *testing.T) {
	var got []source.Scalar
	err := json.Unmarshal([]byte(`["a", 12345678901234567890123, true, null]`), &got)
	if want := []source.Scalar{"a", "12345678901234567890123", "true", ""}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	for _, text := range []string{`[[]]`, `[{}]`} {
		if json.Unmarshal([]byte(text), &got) == nil {
			t.Errorf("%s is taken for a list of scalars", text)
		}
	}
}

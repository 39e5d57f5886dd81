package entitlement_test

import (
	"errors"
	"strings"
	"testing"

	"example.com/registry/internal/entitlement"
)

const (
	begin = "-----BEGIN A-----\n"
	body  = "b25l\n" // "one"
	end   = "-----END A-----\n"
)

func TestNoBlockIsPassedOver(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"text around blocks", "title\n" + begin + body + end + "-----\n" + begin + end, "A=one A="},
		{"padding", "\ufeff " + begin + "\tb2\r\n  5l\u200b\n  " + end, "A=one"},
		{"no last line", begin + body, "A=damaged"},
		{"no first line", body + end, "A=damaged"},
		{"a cut last line", begin + body + "-----END A--", "A=damaged"},
		{"the last line of another kind", begin + body + "-----END B-----", "A=damaged"},
		{"a block after a cut one", begin + "b2\n" + begin + body + end, "A=damaged A=one"},
		{"invalid base64", begin + "b2!l\n" + end, "A=damaged"},
		{"no block", "a ----- rule", ""},
	} {
		var blocks []string
		for _, b := range entitlement.Blocks(c.text) {
			data, err := b.Bytes()
			if errors.Is(err, entitlement.ErrDamaged) {
				data = []byte("damaged")
			}
			blocks = append(blocks, b.Kind+"="+string(data))
		}
		if got := strings.Join(blocks, " "); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestABlockSpansItsFirstAndLastLines(t *testing.T) {
	const text = "before\n" + begin + body + end + "after"
	b := entitlement.Blocks(text)[0]
	if before, after := text[:b.Start], text[b.End:]; before != "before\n" || after != "\nafter" || !b.IsWhole() {
		t.Errorf("%+v lies between %q and %q", b, before, after)
	}
}

func TestADigestCoversTheBodyAndItsDamageButNotItsPlace(t *testing.T) {
	first := entitlement.Blocks(begin + body + end)[0]
	for text, want := range map[string]bool{
		"title\n" + begin + body + end:   true,
		begin + "dHdv\n" + end:           false,
		begin + body + "-----END B-----": false,
	} {
		if isSame := entitlement.Blocks(text)[0].Digest() == first.Digest(); isSame != want {
			t.Errorf("%q has the same digest: %t", text, isSame)
		}
	}
}

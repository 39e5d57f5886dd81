package entitlement_test

import (
	"regexp"
	"strings"
	"testing"

	"example.com/registry/internal/entitlement"
)

func TestWhatAClientTakesAsALabel(t *testing.T) {
	for text, want := range map[string]bool{
		"Acme_9.4:x86-64": true, "mainly": true,
		"": false, "Main": false, "default": false, "a b": false, "a/b": false, "é": false,
	} {
		if got := entitlement.IsLabel(text); got != want {
			t.Errorf("IsLabel(%q) is %t", text, got)
		}
	}
}

func TestEachEntryGetsAValidLabelOfItsOwn(t *testing.T) {
	const hash = "-[0-9a-f]{12}"
	var labels entitlement.Labels
	for _, c := range []struct{ name, path, asked, want string }{
		{"the one it asks for", "/a", "one", "one"},
		{"a second one for a path", "/a", "two", "two"},
		{"none for a repeat", "/a", "one", ""},
		{"none for what adds no label", "/a", "", ""},
		{"one that is taken", "/b", "one", "one" + hash},
		{"one that is reserved", "/c", "default", "default" + hash},
		{"one that is invalid", "/d", "a b", "a-b" + hash},
		{"the same once it is mended", "/d", "a/b", "a-b" + hash},
		{"one made from the path", "/e/$v/os", "", "e-v-os" + hash},
		{"nothing to make it from", "/é", "", "content" + hash},
		{"a long path", "/" + strings.Repeat("x", 200), "", "x{120}" + hash},
	} {
		if got := labels.For(c.path, c.asked); !regexp.MustCompile("^" + c.want + "$").MatchString(got) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestAMadeUpLabelIsStableUnlessItIsTaken(t *testing.T) {
	var first, second, third entitlement.Labels
	label := first.For("/a", "")
	second.For("/b", "")
	if got := second.For("/a", ""); got != label {
		t.Errorf("after another path: got %q, want %q", got, label)
	}
	third.For("/b", label)
	if got := third.For("/a", ""); got == label || !entitlement.IsLabel(got) {
		t.Errorf("after %q was taken: got %q", label, got)
	}
}

package verify_test

import (
	"strings"
	"testing"

	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/storetest"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// describe lists arrivals as NAME, or as NAME>HERE if the two differ.
func describe(arrivals []verify.Arrival) string {
	words := make([]string, len(arrivals))
	for i, a := range arrivals {
		words[i] = a.Name
		if a.Here != a.Name {
			words[i] += ">" + a.Here
		}
	}
	return strings.Join(words, " ")
}

func TestASetBringsEveryMemberThatItHasEverHad(t *testing.T) {
	t.Parallel()
	there, nothing := storetest.New(t), view.New(record.Empty())
	there.Put("former", "/f")
	there.Put("leaf", "/l")
	there.Put("self", "/s")
	there.Compose("self", "self@v1", "leaf")
	there.Compose("middle", "leaf")
	there.Compose("top", "former")
	there.Compose("top", "middle")
	for _, c := range []struct{ named, as, want string }{
		{"", "", "former leaf middle self top"},
		{"leaf", "", "leaf"},
		{"top", "", "former leaf middle top"},
		{"middle former middle", "", "former leaf middle"},
		{"middle middle", "copy", "leaf middle>copy"},
		{"self", "copy", "leaf self>copy self"}, // the copy's recipe still names self
		{"self", "self", "leaf self"},
	} {
		arrivals := storetest.Must(verify.Arrivals(t.Context(), there.View(), nothing, strings.Fields(c.named), c.as))
		if got := describe(arrivals); got != c.want {
			t.Errorf("%q as %q brings %q, want %q", c.named, c.as, got, c.want)
		}
	}
}

func TestANewNameMustBeValidFreeAndForOneSet(t *testing.T) {
	t.Parallel()
	there, nothing := storetest.New(t), view.New(record.Empty())
	there.Put("a", "/a")
	there.Compose("sku", "a")
	for _, c := range []struct{ named, as, want string }{
		{"", "copy", "one new name cannot serve 2 sets"},
		{"a sku", "copy", "one new name cannot serve 2 sets"},
		{"sku", "a", "a comes along as a member of sku"},
		{"sku", "v3", "would read as a version number"},
		{"absent", "copy", `no set named "absent"`},
	} {
		_, err := verify.Arrivals(t.Context(), there.View(), nothing, strings.Fields(c.named), c.as)
		storetest.Fails(t, err, nil, c.want)
	}
}

func TestASetBringsItsUsersHereThatTheSourceHasToo(t *testing.T) {
	t.Parallel()
	here, there := storetest.New(t), storetest.New(t)
	for _, r := range []storetest.Registry{here, there} {
		r.Put("a", "/a")
		r.Put("b", "/b")
		r.Compose("shared", "a", "b")
		r.Compose("shared-b", "b")
	}
	here.Compose("only-here", "a")
	there.Compose("only-there", "a")
	arrivals := storetest.Must(verify.Arrivals(t.Context(), there.View(), here.View(), []string{"a"}, ""))
	if got, want := describe(arrivals), "a b shared shared-b"; got != want {
		t.Errorf("a brings %q, want %q", got, want)
	}
}

package recipe

import (
	"crypto/sha256"
	"errors"
	"slices"
	"strings"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// add gives a view a version with the paths in a text.
func add(t *testing.T, v *view.View, set string, number int, text string) *record.Version {
	t.Helper()
	paths := model.Set(t, strings.Fields(text)...)
	blob, err := codec.Encode(paths.Outermost(), codec.Fast)
	if err != nil {
		t.Fatal(err)
	}
	header := record.Version{Set: set, Number: number, ID: sha256.Sum256([]byte(text))}
	header = header.WithContent(paths, blob, new(pathset.Set))
	v.AddVersion(record.NewVersion{Version: header, Blob: blob}, paths)
	return &header
}

func TestRecipesShareMembersButNotExclusions(t *testing.T) {
	v := view.New(record.Empty())
	versions := []*record.Version{add(t, v, "a", 1, "/a /a/nested /x/1"), add(t, v, "b", 1, "/b /x/2")}
	members := NewUnions(v)
	for _, c := range []struct{ exclude, want string }{
		{"/x", "/a /a/nested /b"},
		{"", "/a /a/nested /b /x/1 /x/2"},
		{"/a /b /x", ""},
	} {
		r := Recipe{Members: []Member{"a", "b"}, Exclude: strings.Fields(c.exclude)}
		paths, errPaths := members.Paths(t.Context(), r, versions)
		hash, errHash := members.Hash(t.Context(), r, versions)
		if err := errors.Join(errPaths, errHash); err != nil {
			t.Fatal(err)
		}
		model.Equal(t, "without "+c.exclude, paths, strings.Fields(c.want))
		if hash != paths.Hash() {
			t.Errorf("without %q, Hash is not that of Paths", c.exclude)
		}
	}
}

func TestAsFewMembersArePinnedAsGiveTheTargetAgain(t *testing.T) {
	// The members a and b had these paths, and /x/secret is excluded. "" is one that cannot be followed now.
	const wasA, wasB = "/a /both", "/b /both"
	for _, c := range []struct{ why, nowA, nowB, want string }{
		{"nothing has changed", wasA, wasB, "a b"},
		{"a would add a path", "/a /both /new", wasB, "a@v1 b"},
		{"what a adds is excluded", "/a /both /x/secret", wasB, "a b"},
		{"a would grant what is excluded", "/a /both /x", wasB, "a@v1 b"},
		{"a cannot be followed", "", wasB, "a@v1 b"},
		{"a has lost a path", "/both", wasB, "a@v1 b"},
		{"b brings what a has lost", "/a", wasB, "a b"},
		{"pinning b takes away what a relied on", "/both", "/a /both", "a@v1 b@v1"},
	} {
		v := view.New(record.Empty())
		was := []*record.Version{add(t, v, "a", 1, wasA), add(t, v, "b", 1, wasB)}
		now := []*record.Version{nil, add(t, v, "b", 2, c.nowB)}
		if c.nowA != "" {
			now[0] = add(t, v, "a", 2, c.nowA)
		}
		r := Recipe{Members: []Member{"a", "b"}, Exclude: []string{"/x/secret"}}
		target := func() (*pathset.Set, error) { return pathset.New("/a", "/b", "/both") }
		pinned, err := NewUnions(v).Pin(t.Context(), r, was, now, target)
		if err != nil || string(pinned.Members[0]+" "+pinned.Members[1]) != c.want {
			t.Errorf("%s: the members are %v (%v), want %s", c.why, pinned.Members, err, c.want)
		}
	}
}

func TestARecordedMemberMustHaveTheIDThatTheOriginCovers(t *testing.T) {
	v := view.New(record.Empty())
	build, origin := Build("include a\n", []*record.Version{add(t, v, "a", 3, "/a")})
	composed := record.Version{Set: "sku", Number: 1, Origin: origin}
	v.AddVersion(record.NewVersion{Version: composed, Build: build}, nil)
	r, members, err := Recorded(t.Context(), v, composed)
	if err != nil || !slices.Equal(r.Sets(), []string{"a"}) || members[0].String() != "a@v3" {
		t.Fatalf("the recipe is %v, of %v: %v", r, members, err)
	}
	add(t, v, "a", 3, "/other")
	if _, _, err := Recorded(t.Context(), v, composed); !errors.Is(err, record.ErrDamaged) {
		t.Errorf("with another a@v3, the error is %v", err)
	}
}

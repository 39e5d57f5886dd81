package record

import (
	"errors"
	"strings"
	"testing"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
)

func TestTagsCannotShadowOtherReferences(t *testing.T) {
	for _, tag := range []string{"v3", "3", "2025-01-31", "yesterday", "beef", "1234567", "", "a@b", "a~1", "-x"} {
		if CheckTagName(tag) == nil {
			t.Errorf("%q is accepted as a tag", tag)
		}
	}
	for _, tag := range []string{"prod", "v1.2", "9.4", "2025-q1", "bad"} {
		if err := CheckTagName(tag); err != nil {
			t.Error(err)
		}
	}
}

func TestASetNameCannotReadAsANumberOrASelection(t *testing.T) {
	longest := strings.Repeat("x", ref.MaxName)
	for name, want := range map[string]string{
		"v3": "version number", "sku-*": "is a selection", "": "not a valid", "a@b": "not a valid",
		longest + "x": "not a valid",
	} {
		if err := CheckSetName(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", name, err, want)
		}
	}
	for _, name := range []string{"rhel-9.4_eus", "beef", longest} {
		if err := CheckSetName(name); err != nil {
			t.Error(err)
		}
	}
}

func TestTextIsUTF8WithoutNULUpToTheLimit(t *testing.T) {
	longest := strings.Repeat("x", maxText)
	for text, isValid := range map[string]bool{
		"": true, "é\n\t": true, longest: true, longest + "x": false, "\x00": false, "\xff": false,
	} {
		if err := CheckText("message", text); (err == nil) != isValid {
			t.Errorf("%.20q, of %d bytes, gives %v", text, len(text), err)
		}
	}
}

func TestAHintGivesTheClosestNameOrElseTheFirstTen(t *testing.T) {
	for known, want := range map[string]string{
		"":                        "there is none",
		"beta staging":            "did you mean staging?",
		"prod beta":               "there are beta, prod",
		"l k j i h g f e d c b a": "there are a, b, c, d, e, f, g, h, i, j and 2 more",
	} {
		err := Suggest(hint.New("unknown", "there is none"), "stagng", strings.Fields(known), "there are")
		if got := hint.Of(err); got != want {
			t.Errorf("among %q the hint is %q, want %q", known, got, want)
		}
	}
}

func TestOnlyCurrentTagsAreSuggested(t *testing.T) {
	err := ErrNoTag("a", "gone", []Mark{
		{Tag: "gone", Version: 1}, {Tag: "gone"}, {Tag: "staging", Version: 1}, {Tag: RetiredTag, Version: 1},
	})
	if !errors.Is(err, ErrNotFound) || hint.Of(err) != "its tags are staging" {
		t.Errorf("%v, with the hint %q", err, hint.Of(err))
	}
}

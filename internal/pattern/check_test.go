package pattern

import (
	"errors"
	"strings"
	"testing"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/testkit/model"
)

func TestWhatWouldMatchNothingIsRefusedWithItsSpelling(t *testing.T) {
	sets := Among(model.Set(t, "/c/beta/os", "/c/beta2/os", "/c/a b/os", "/c/[x]", "/c/c++"))
	for text, advice := range map[string]string{
		"/c/beta*":         "/c/beta, /c/beta2",
		"/c/bet?/os":       "/c/beta/os",
		"/c/[ab]eta":       "/c/beta",
		"/c/{beta,dist}":   "/c/beta, /c/dist",
		"/c/{beta/os,x}":   "'/c/*/os,x}'",
		"/c/**":            "write /c",
		"/c/**/os":         "'/c/*/os'",
		"/c/$v*":           "'/c/*'",
		"/c/beta,/c/dist":  "/c/beta and /c/dist",
		"/c/beta /c/dist":  "/c/beta and /c/dist",
		"/c/beta, /c/dist": "/c/beta and /c/dist",
		"/c/$v,/d":         "/c/$v and /d",
		"/c/beta%2C/d":     "/c/beta and /d",
		"/c/beta+/d":       "/c/beta and /d",

		"/c/*/os": "", "/c/$v": "", "/c/${v}/os": "", "/c/a b": "", "/d/[x]": "", "/c/nothing": "", "/c/g++": "",
	} {
		err := Check([]Pattern{Of("/c"), Of(text)}, sets)
		if errors.Is(err, ErrMisread) != (advice != "") || !strings.Contains(hint.Of(err), advice) {
			t.Errorf("%s gives %v; %s", text, err, hint.Of(err))
		}
	}
}

func TestTheClosestPath(t *testing.T) {
	s := model.Set(t, "/c/alpha/os", "/c/beta/debug", "/c/beta/os", "/d")
	for text, want := range map[string]string{"/c/betta": "/c/beta/debug", "/c/Beta/oss": "/c/beta/os", "/d/x": "/d"} {
		if got := Of(text).Closest(s); got != want {
			t.Errorf("the closest to %s is %s, want %s", text, got, want)
		}
	}
}

package pattern

import (
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/model"
)

func TestSharedFindsWhatAThirdSetDenies(t *testing.T) {
	t.Parallel()
	requests := model.Requests(3)
	model.Seeds(t, 500, func(r *rand.Rand) {
		a, b := model.Pair(r)
		third, _ := model.Pair(r)
		isShared := func(request string) bool { return model.Allows(a, request) && model.Allows(b, request) }
		shared := Shared(model.Set(t, a...), model.Set(t, b...))
		for request := range shared {
			if !isShared(request) {
				t.Errorf("%q and %q do not share %s", a, b, request)
			}
		}
		isDenied := func(request string) bool { return isShared(request) && !model.Allows(third, request) }
		if got := FirstDenied(shared, model.Set(t, third...)); (got != "") != slices.ContainsFunc(requests, isDenied) {
			t.Errorf("of what %q and %q share, %q denies %q", a, b, third, got)
		}
	})
}

package query_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/input"
	"example.com/registry/internal/query"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/internal/traffic"
)

func TestUnusedPathsAreThoseOfTheModel(t *testing.T) {
	t.Parallel()
	compared := 0
	model.Seeds(t, 300, func(r *rand.Rand) {
		paths := model.Paths(r)
		var requests []string
		var log strings.Builder
		for _, request := range model.Requests(3) {
			if r.IntN(8) == 0 && model.Allows(paths, request) {
				requests = append(requests, request)
				log.WriteString(`10.0.0.1 - - [03/Feb/2026:10:00:00 +0000] "GET ` + request + ` HTTP/1.1" 200 1` + "\n")
			}
		}
		if requests == nil {
			return
		}
		c := query.Check{
			Source:  traffic.Source{Files: []string{"-"}, Input: input.Options{Stdin: strings.NewReader(log.String())}},
			Content: input.Content{Set: model.Set(t, paths...)},
		}
		want := model.Filter(model.Sorted(paths), func(path string) bool {
			return !slices.ContainsFunc(requests, func(request string) bool { return model.Allows([]string{path}, request) })
		})
		model.Equal(t, "the unused paths", testreg.Must(c.Unused(t.Context())).Paths, want)
		compared++
	})
	if compared < 100 {
		t.Errorf("only %d sets had any request", compared)
	}
}

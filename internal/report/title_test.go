package report_test

import (
	"strings"
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/report"
	"example.com/registry/internal/testkit/testreg"
)

func TestAPlansTitleSaysWhatTheWriteDoes(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"a.txt": "/a", "b.txt": "/b", "sku.recipe": "include a\ninclude b"}).Dry()
	reg.Explains = true
	for _, c := range []struct {
		command, title string
		write          func(testreg.Registry) (change.Outcome, error)
	}{
		{"update", "Update `a`", func(r testreg.Registry) (change.Outcome, error) { return r.Edit("a", "+/new") }},
		{"update", "Update `sku`, and retire `a`", func(r testreg.Registry) (change.Outcome, error) {
			r.Cascades = true
			return r.Edit("a", "-/a")
		}},
		{"retire", "Retire `sku`", func(r testreg.Registry) (change.Outcome, error) {
			return r.Retire(t.Context(), testreg.Ref("sku"), true)
		}},
		{"tag", "Give the tag `prod` to `a`, `b`, `sku`", func(r testreg.Registry) (change.Outcome, error) {
			return r.Tag(t.Context(), change.Tagging{Target: testreg.Ref("*"), Tag: "prod"})
		}},
	} {
		reg.Commit.Command = c.command
		var page strings.Builder
		if err := (report.Write{Outcome: testreg.Must(c.write(reg))}).Write(&page, "markdown"); err != nil {
			t.Fatal(err)
		}
		if title, _, _ := strings.Cut(page.String(), "\n"); title != "## "+c.title {
			t.Errorf("the title is %q, want %q", title, c.title)
		}
	}
}

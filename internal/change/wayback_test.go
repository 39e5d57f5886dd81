package change_test

import (
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/testkit/testreg"
)

func TestTheWayBackRestoresMembersBeforeTheirUsers(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"z.txt": "/z", "y.txt": "/y", "a.recipe": "include z"})
	testreg.Must(reg.ImportFiles(testreg.Files{"z.txt": "/z\n/z2", "a.recipe": "include z\ninclude y"}, ""))
	testreg.Must(reg.Edit("z", "+/z3"))

	_, err := reg.Undo(t.Context(), 2)
	testreg.Refused(t, err, `z by op:3; hint: .*"registry rollback '\[z\]@op:1'; registry rollback '\[a\]@op:1'"$`)
}

func TestTheWayBackMentionsARecipeOnlyIfOneFollowsTheTag(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"a.txt": "/a", "user.recipe": "include a"})
	promote := change.Tagging{Target: testreg.Ref("a"), Tag: "prod", Move: true}
	testreg.Must(reg.Tag(t.Context(), promote))
	testreg.Must(reg.Edit("a", "+/b"))
	testreg.Must(reg.Tag(t.Context(), promote))

	_, err := reg.Undo(t.Context(), 2)
	testreg.Refused(t, err, `"registry tag '\[a\]' prod --delete"$`)
	testreg.Must(reg.Compose(t.Context(), "customer", []string{"a@prod"}, nil))
	_, err = reg.Undo(t.Context(), 2)
	testreg.Refused(t, err, `prod --delete"; before that, take the tag out of any recipe`)
}

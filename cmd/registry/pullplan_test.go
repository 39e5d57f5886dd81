package main

import (
	"strings"
	"testing"
)

func TestThePlanOfAPullCoversTheHistoryThatItCopies(t *testing.T) {
	t.Parallel()
	const there, back = "update a --add /x", "update a --remove /x"
	for name, histories := range map[string][2][]string{
		"versions":    {{there, back}, {"update a --add /y", "update a --remove /y"}},
		"authors":     {{there + " --author one"}, {there + " --author other"}},
		"tag moves":   {{"tag a prod"}, {"tag a~1 prod", "tag a prod --move"}},
		"retirements": {{"retire a"}, {"retire a", "retire a --undo", "retire a"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			s.run("add", "a", s.write("a.txt", "/a\n"))
			s.run("update", "a", "--add", "/b")
			sources := [2]site{s.another(), s.another()}
			for i, source := range sources {
				source.run("pull", s.db)
				for _, command := range histories[i] {
					source.run(strings.Fields(command)...)
				}
			}
			if name != "retirements" { // so that the pull makes versions of its own
				s.run("compose", "local", "a")
			}
			plan := planInText.FindString(s.run("pull", sources[0].db, "--rebuild", "--dry-run"))
			s.want(s.try("pull", sources[1].db, "--rebuild", "--expect", plan), exitConflict, "would not carry out")

			sources[0].run("bundle", "-o", "same.bundle")
			s.run("pull", "same.bundle", "--rebuild", "--expect", plan)
		})
	}
}

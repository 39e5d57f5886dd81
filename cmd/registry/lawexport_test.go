package main

import "example.com/registry/internal/testkit/model"

// checkExport checks that the catalog export of a selection gives each set the paths that were
// exported, or is refused, both in an empty registry and in a copy of its own.
func (s *scenario) checkExport(d drawnSelection) {
	held, _ := s.modelSelection(d)
	dir := s.newName("catalog")
	if len(held) == 0 || s.replayed("export", d.String(), "--format", "catalog", "-o", dir).code != exitDone {
		return
	}
	same := s.another()
	same.run("pull", s.db)
	for place, into := range map[string]site{"its own registry": same, "an empty registry": s.another()} {
		imported := into.try("import", dir)
		if imported.code == exitNo {
			imported = into.try("import", dir, "--expect", planInText.FindString(imported.stderr))
		}
		if imported.code != exitDone {
			continue
		}
		s.seen["an export went into "+place] = true
		for _, row := range parse[[]struct{ Set, Root string }](s, into.run("list", "--format", "json")) {
			if version := held[row.Set]; version > 0 && row.Root != s.rootOf(row.Set, version) {
				s.fault([]string{"import", dir}, "in %s, %s has other paths than v%d", place, row.Set, version)
			}
		}
	}
}

func (s *scenario) rootOf(name string, version int) string {
	return model.Set(s, s.pathsOf(name, version)...).Hash().String()
}

package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/testkit/model"
)

// A writeKind draws the arguments of one kind of write, to suit the registry as it stands.
// The product may refuse what is drawn, or find nothing to do.
type writeKind struct {
	name string
	draw func(*scenario) []string
}

var writeKinds = []writeKind{
	{"add", (*scenario).drawAdd},
	{"update a set", (*scenario).drawUpdate},
	{"update a selection", (*scenario).drawUpdateSelection},
	{"compose", (*scenario).drawCompose},
	{"import", (*scenario).drawImport},
	{"import --prune", (*scenario).drawPrune},
	{"tag a set", (*scenario).drawTag},
	{"tag a selection", (*scenario).drawTagSelection},
	{"tag a set --move", (*scenario).drawMove},
	{"tag a selection --move", (*scenario).drawMoveSelection},
	{"tag --delete", (*scenario).drawDelete},
	{"retire", (*scenario).drawRetire},
	{"retire --undo", (*scenario).drawRevive},
	{"undo", (*scenario).drawUndo},
	{"rollback a set", (*scenario).drawRollback},
	{"rollback a selection", (*scenario).drawRollbackSelection},
	{"pull", (*scenario).drawPull},
	{"compose --add", (*scenario).drawAddMember},
	{"compose --remove", (*scenario).drawRemoveMember},
	{"retire a selection", (*scenario).drawRetireSelection},
	{"retire a selection --undo", (*scenario).drawReviveSelection},
	{"retire --cascade", (*scenario).drawRetireCascade},
	{"update --cascade", (*scenario).drawUpdateCascade},
	{"a takedown", (*scenario).drawTakedown},
}

// Sets that begin as plain are named p1, p2…, and those that begin as composed s1, s2….
var (
	drawnGlobs = []string{"*", "*", "p*", "s*", "?1", "?4"}
	drawnTags  = []string{"prod", "prod", "beta"}
	drawnWords = []string{"a", "b", "ab", "$v"}
)

func drawFrom[T any](s *scenario, choices []T) T { return choices[s.rand.IntN(len(choices))] }

func (s *scenario) oneIn(n int) bool { return s.rand.IntN(n) == 0 }

// begin records a catalog with every kind of member, versions on two past dates,
// tags that lag behind their sets, and a retired set that has a tag.
func (s *scenario) begin() {
	for _, name := range []string{"p1", "p2", "p3", "p4"} {
		s.file("first/"+name+".txt", append(s.drawPaths(), "/a/a/a"))
		s.file("second/"+name+".txt", append(s.drawPaths(), "/b/b/é"))
	}
	s.file("first/s1.recipe", []string{"include p1", "include p2", "exclude /ab"})
	s.file("first/s2.recipe", []string{"include s1", "include p3"})
	s.prepare("import", "first", "--date", "2025-01-01")
	s.prepare("tag", "*", "prod")
	s.prepare("import", "second", "--date", "2025-03-01")
	s.prepare("compose", "s3", "p1@prod", "p2@v1", "--date", "2025-03-01")
	s.prepare("retire", "p4")
}

// drawPath returns a path of two or three segments, of which the first is literal.
func (s *scenario) drawPath() string {
	path := "/" + drawFrom(s, drawnWords[:3])
	for range 1 + s.rand.IntN(2) {
		path += "/" + drawFrom(s, drawnWords)
	}
	return path
}

func (s *scenario) drawPaths() (paths []string) {
	for range 1 + s.rand.IntN(3) {
		paths = append(paths, s.drawPath())
	}
	return model.Sorted(paths)
}

// drawPattern returns a pattern of one or two segments.
func (s *scenario) drawPattern() string {
	words := strings.Split(s.drawPath(), "/")
	pattern := strings.Join(words[:2+s.rand.IntN(2)], "/")
	return strings.ReplaceAll(pattern, "$v", "*")
}

// drawSet returns a set that suits, or any set if none does.
func (s *scenario) drawSet(suits func(setState) bool) setState {
	var all, suitable []setState
	for _, name := range slices.Sorted(maps.Keys(s.now())) {
		set := s.now()[name]
		all = append(all, set)
		if suits(set) {
			suitable = append(suitable, set)
		}
	}
	if len(suitable) == 0 {
		return drawFrom(s, all)
	}
	return drawFrom(s, suitable)
}

func (set setState) live() bool { return !set.Retired }

func (set setState) livePlain() bool { return set.live() && !set.Composed }

func (set setState) liveComposed() bool { return set.live() && set.Composed }

func (set setState) liveChanged() bool { return set.live() && set.Version > 1 }

func (set setState) liveTagged() bool { return set.live() && len(set.tagged()) > 0 }

// drawTagOf returns one of a set's tags, or any tag if it has none.
func (s *scenario) drawTagOf(set setState) string {
	tags := slices.Sorted(maps.Keys(set.tagged()))
	if len(tags) == 0 {
		return drawFrom(s, drawnTags)
	}
	return drawFrom(s, tags)
}

// drawVersion returns a reference to any version of a set.
func (s *scenario) drawVersion(set setState) string {
	return versionRef(set.Set, 1+s.rand.IntN(set.Version))
}

func (s *scenario) drawOp() string { return opRef(1 + s.rand.IntN(s.lastOp())) }

// newName returns a name that no set, file or directory has yet.
func (s *scenario) newName(prefix string) string {
	s.named++
	return fmt.Sprint(prefix, 10+s.named)
}

func (s *scenario) drawList() string { return s.file(s.newName("list")+".txt", s.drawPaths()) }

// drawMembers returns members for the set name, which follow, follow a tag or are pinned.
func (s *scenario) drawMembers(name string) []string {
	members := map[string]string{}
	for range 1 + s.rand.IntN(3) {
		set := s.drawSet(func(set setState) bool { return set.live() && set.Set != name })
		forms := []string{set.Set, set.Set, s.drawVersion(set)}
		if set.liveTagged() {
			forms = append(forms, set.Set+"@"+s.drawTagOf(set))
		}
		members[set.Set] = drawFrom(s, forms)
	}
	return slices.Sorted(maps.Values(members))
}

func (s *scenario) drawAdd() []string {
	args := []string{"add", s.newName("p"), s.drawList()}
	if s.oneIn(2) {
		args = append(args, "--date", "2025-01-15")
	}
	return args
}

func (s *scenario) drawUpdate() []string {
	set := s.drawSet(setState.livePlain)
	if s.oneIn(2) {
		return []string{"update", set.Set, s.drawList()}
	}
	return append([]string{"update", set.Set}, s.drawEdit(set)...)
}

func (s *scenario) drawUpdateSelection() []string {
	return append([]string{"update", "p*"}, s.drawEdit(s.drawSet(setState.livePlain))...)
}

// drawEdit returns flags that add a path, and may remove one that the set has.
func (s *scenario) drawEdit(set setState) []string {
	flags := []string{"--add", s.drawPath()}
	if s.oneIn(2) {
		flags = append(flags, "--remove", drawFrom(s, s.pathsOf(set.Set, set.Version)))
	}
	return flags
}

func (s *scenario) drawCompose() []string {
	name := s.newName("s")
	if s.oneIn(2) {
		name = s.drawSet(setState.liveComposed).Set
	}
	args := append([]string{"compose", name}, s.drawMembers(name)...)
	if s.oneIn(2) {
		args = append(args, "--exclude", s.drawPattern())
	}
	return args
}

// drawImport imports a new or changed list, and a new or changed recipe.
func (s *scenario) drawImport() []string {
	dir := s.newName("source")
	plain := drawFrom(s, []string{s.newName("p"), s.drawSet(setState.livePlain).Set})
	composed := drawFrom(s, []string{s.newName("s"), "s2", "s3"})
	var recipe []string
	for _, member := range s.drawMembers(composed) {
		recipe = append(recipe, "include "+member)
	}
	s.file(dir+"/"+plain+".txt", s.drawPaths())
	s.file(dir+"/"+composed+".recipe", recipe)
	return []string{"import", dir}
}

func (s *scenario) drawPrune() []string {
	glob := drawFrom(s, []string{"s*", s.drawSet(setState.live).Set + "*"})
	return append(s.drawImport(), "--prune", glob)
}

func (s *scenario) drawTag() []string {
	return []string{"tag", s.drawVersion(s.drawSet(setState.live)), drawFrom(s, drawnTags)}
}

func (s *scenario) drawTagSelection() []string {
	return []string{"tag", drawFrom(s, drawnGlobs), drawFrom(s, []string{"beta", "next"})}
}

func (s *scenario) drawMove() []string {
	set := s.drawSet(func(set setState) bool { return set.liveTagged() && set.liveChanged() })
	return []string{"tag", s.drawVersion(set), s.drawTagOf(set), "--move"}
}

func (s *scenario) drawMoveSelection() []string {
	selection := drawFrom(s, drawnGlobs) + drawFrom(s, []string{"", "@" + s.drawOp()})
	return []string{"tag", selection, drawFrom(s, drawnTags), "--move"}
}

func (s *scenario) drawDelete() []string {
	set := s.drawSet(setState.liveTagged)
	return []string{"tag", set.Set, s.drawTagOf(set), "--delete"}
}

func (s *scenario) drawRetire() []string { return []string{"retire", s.drawSet(setState.live).Set} }

func (s *scenario) drawRevive() []string {
	set := s.drawSet(func(set setState) bool { return set.Retired })
	return []string{"retire", set.Set, "--undo"}
}

func (s *scenario) drawAddMember() []string {
	target := drawFrom(s, []string{"s*", s.drawSet(setState.liveComposed).Set})
	return []string{"compose", target, "--add", s.drawMembers(target)[0]}
}

func (s *scenario) drawRemoveMember() []string {
	return []string{"compose", "s*", "--remove", s.drawSet(setState.live).Set, "--add", s.drawMembers("")[0]}
}

func (s *scenario) drawRetireSelection() []string {
	return []string{"retire", drawFrom(s, []string{"?[23]", s.drawSet(setState.live).Set + "*"})}
}

func (s *scenario) drawReviveSelection() []string {
	return []string{"retire", drawFrom(s, drawnGlobs), "--undo"}
}

func (s *scenario) drawRetireCascade() []string {
	return []string{"retire", s.drawSet(setState.live).Set, "--cascade"}
}

func (s *scenario) drawUpdateCascade() []string {
	args := []string{"update", "p*", "--cascade"}
	set := s.drawSet(setState.livePlain)
	for _, path := range s.pathsOf(set.Set, set.Version) {
		args = append(args, "--remove", path)
	}
	return args
}

func (s *scenario) drawUndo() []string { return []string{"undo", opRef(s.lastOp() - s.rand.IntN(3))} }

func (s *scenario) drawRollback() []string {
	return []string{"rollback", s.drawVersion(s.drawSet(setState.liveChanged))}
}

func (s *scenario) drawRollbackSelection() []string {
	return []string{"rollback", drawFrom(s, drawnGlobs) + "@" + s.drawOp()}
}

// drawPull pulls from a copy of the registry that has had some writes since.
func (s *scenario) drawPull() []string {
	source := s.another().db
	s.aliases = append(s.aliases, source, s.newName("copy")+".db")
	s.want(s.replayed("pull", s.db, "--db", source), exitDone, "")
	draws := []func() []string{s.drawUpdate, s.drawCompose, s.drawMove, s.drawDelete, s.drawRetire, s.drawRevive}
	for range 3 {
		args := drawFrom(s, draws)()
		s.replayed(append(args, "--db", source)...)
	}
	return []string{"pull", source}
}

// drawGate returns a gate for a write. Often it admits just the latest paths of the set
// that the write names, so that the verdict rests on tags and on the sets that follow.
func (s *scenario) drawGate(write []string) accessGate {
	gate := accessGate{ways: drawFrom(s, [][]string{{"widen"}, {"narrow"}, {"widen", "narrow"}})}
	if s.oneIn(2) {
		gate.in = drawFrom(s, []string{"s*", "p*", "p1"})
	}
	if set, named := s.now()[write[1]]; named && !s.oneIn(3) {
		gate.allow = s.pathsOf(set.Set, set.Version)
		return gate
	}
	for range s.rand.IntN(3) {
		gate.allow = append(gate.allow, s.drawPattern())
	}
	return gate
}

// drawSelection returns a glob, alone or with a tag, a date, op:N, or a tag and op:N.
func (s *scenario) drawSelection() drawnSelection {
	glob := drawFrom(s, drawnGlobs)
	tag := drawFrom(s, drawnTags)
	day := drawFrom(s, []string{"2025-02-01", "2025-04-01", farFuture})
	op := 1 + s.rand.IntN(s.lastOp())
	return drawFrom(s, []drawnSelection{
		{glob: glob},
		{glob: glob, tag: tag},
		{glob: glob, day: day},
		{glob: glob, op: op},
		{glob: glob, tag: tag, op: op},
	})
}

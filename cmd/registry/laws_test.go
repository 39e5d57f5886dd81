package main

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/model"
)

func TestLawsHoldForRandomWrites(t *testing.T) {
	t.Parallel()
	checkLaws(t, 4, 1)
}

func TestSlowLawsHoldForMoreSeeds(t *testing.T) {
	t.Parallel()
	checkLaws(t, 5, 6)
}

const (
	// drawsPerKind bounds the search for a write that is valid and changes something.
	drawsPerKind = 10

	// farFuture is after everything that a test records. The other dates are before it runs.
	farFuture = "2999-01-01"
)

var (
	planIDPattern     = regexp.MustCompile(`^[0-9a-f]{32}$`)
	planInText        = regexp.MustCompile(`plan:([0-9a-f]+)`)
	recordedOpInText  = regexp.MustCompile(`recorded as op:([0-9]+)`)
	modelledRequests  = model.Requests(3)
	verdictOfExitCode = map[int]string{exitDone: "a gate passed", exitNo: "a gate failed"}
)

// checkLaws makes every kind of write, in a random order, for each of count seeds.
func checkLaws(t *testing.T, firstSeed, count int) {
	seen := map[string]bool{}
	ran := 0
	for seed := firstSeed; seed < firstSeed+count; seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			ran++
			s := newScenario(t, seed, seen)
			s.begin()
			s.checkSelection(drawnSelection{glob: "*", day: "2025-04-01"})
			s.checkExport(drawnSelection{glob: "*"})
			s.checkExport(drawnSelection{glob: "s*", tag: "prod"})
			s.checkExport(drawnSelection{glob: "*", op: 1})
			for _, i := range s.rand.Perm(len(writeKinds)) {
				s.checkKind(writeKinds[i])
			}
			s.checkSound()
		})
	}
	if ran < count {
		return
	}
	wanted := slices.Sorted(maps.Values(verdictOfExitCode))
	wanted = append(wanted, "an export went into its own registry", "an export went into an empty registry")
	wanted = append(wanted, "--in changed a verdict", "a risk refused a write")
	for _, kind := range writeKinds {
		wanted = append(wanted, kind.name)
	}
	for _, event := range wanted {
		if !seen[event] {
			t.Errorf("no seed got as far as: %s", event)
		}
	}
}

// A scenario is one seed's registry, with what it held after each operation.
// The model reads the stored versions, and works out verdicts and selections by itself.
type scenario struct {
	site
	rand     *rand.Rand
	states   []catalogState      // by operation, from op:0
	versions map[string][]string // the paths of each NAME@vN that has been read
	named    int                 // how many names have been made up
	script   []string            // shell lines that lead to the present state
	aliases  []string            // pairs of a registry's location and its name in the script
	seen     map[string]bool     // the kinds of write that were recorded, and the verdicts
}

func newScenario(t *testing.T, seed int, seen map[string]bool) *scenario {
	place := newSite(t)
	return &scenario{
		site:     place,
		rand:     rand.New(rand.NewPCG(uint64(seed), 0)),
		states:   []catalogState{{}},
		versions: map[string][]string{},
		aliases:  []string{place.db, "registry.db"},
		seen:     seen,
	}
}

// shellLine spells a command for the script.
func (s *scenario) shellLine(program string, args []string) string {
	line := program
	for _, arg := range args {
		if i := slices.Index(s.aliases, arg); i >= 0 && i%2 == 0 {
			arg = s.aliases[i+1]
		}
		if strings.ContainsAny(arg, "*?$ ") {
			arg = "'" + arg + "'"
		}
		line += " " + arg
	}
	return line
}

// file writes lines to a file, here and in the script, and returns its name.
func (s *scenario) file(name string, lines []string) string {
	s.write(name, strings.Join(lines, "\n")+"\n")
	line := s.shellLine(`printf '%s\n'`, lines) + " >" + name
	if dir := path.Dir(name); dir != "." {
		line = "mkdir -p " + dir + "; " + line
	}
	s.script = append(s.script, line)
	return name
}

// replayed runs a command, and adds it to the script.
func (s *scenario) replayed(args ...string) outcome {
	s.script = append(s.script, s.shellLine("registry", args))
	return s.try(args...)
}

// prepare makes a write of the first catalog.
func (s *scenario) prepare(args ...string) {
	s.Helper()
	if o := s.replayed(args...); o.code != exitDone {
		s.fault(args, "exit code %d\n%s", o.code, o.stderr)
		s.FailNow()
	}
	s.states = append(s.states, s.readState())
}

// fault reports what a command did wrong, with the commands so far.
func (s *scenario) fault(args []string, format string, values ...any) {
	s.Helper()
	problem := strings.TrimSpace(fmt.Sprintf(format, values...))
	s.Errorf("%s: %s\ncommands so far:\n%s", s.shellLine("registry", args), problem, strings.Join(s.script, "\n"))
}

// exits runs a command that must end with code, and returns its output and whether it did.
func (s *scenario) exits(code int, why string, args ...string) (string, bool) {
	s.Helper()
	o := s.try(args...)
	if o.code != code {
		s.fault(args, "exit code %d, want %d: %s\n%s", o.code, code, why, o.stderr)
	}
	return o.stdout, o.code == code
}

// A setState is a row of list.
type setState struct {
	Set, Date         string
	Version           int
	Composed, Retired bool
	Tags              []string
	OtherTags         []struct {
		Tag     string
		Version int
	} `json:"other_tags"`
}

// tagged returns the version that each of the set's tags names.
func (set setState) tagged() map[string]int {
	versions := map[string]int{}
	for _, tag := range set.Tags {
		versions[tag] = set.Version
	}
	for _, other := range set.OtherTags {
		versions[other.Tag] = other.Version
	}
	return versions
}

// A catalogState holds every set by name, the retired ones too.
type catalogState map[string]setState

func (s *scenario) readState() catalogState {
	state := catalogState{}
	for _, set := range parse[[]setState](s, s.run("list", "--all", "--format", "json")) {
		state[set.Set] = set
	}
	return state
}

func (s *scenario) lastOp() int { return len(s.states) - 1 }

func (s *scenario) now() catalogState { return s.states[s.lastOp()] }

func opRef(n int) string { return fmt.Sprint("op:", n) }

func versionRef(name string, version int) string { return fmt.Sprint(name, "@v", version) }

// pathsOf returns the paths of a version. Version 0 has none.
func (s *scenario) pathsOf(name string, version int) []string {
	ref := versionRef(name, version)
	if version > 0 && s.versions[ref] == nil {
		s.versions[ref] = parse[struct{ Paths []string }](s, s.run("export", ref, "--format", "json")).Paths
	}
	return s.versions[ref]
}

// A grantor is something that grants access: a set's latest version, or one of its tags.
type grantor struct{ set, tag string }

// grantors returns the version of each live set, and of each tag of a live set.
func (state catalogState) grantors() map[grantor]int {
	versions := map[grantor]int{}
	for name, set := range state {
		if set.Retired {
			continue
		}
		versions[grantor{name, ""}] = set.Version
		for tag, version := range set.tagged() {
			versions[grantor{name, tag}] = version
		}
	}
	return versions
}

// An accessGate holds the values of --fail-on, --allow and --in.
type accessGate struct {
	ways, allow []string
	in          string // a glob, or ""
}

// guarded returns the grantors that the gate is about.
func (g accessGate) guarded(grantors map[grantor]int) map[grantor]int {
	maps.DeleteFunc(grantors, func(of grantor, _ int) bool { return !must(path.Match(cmp.Or(g.in, "*"), of.set)) })
	return grantors
}

// on returns a command with the gate's flags.
func (g accessGate) on(args ...string) []string {
	args = slices.Clone(args)
	for _, way := range g.ways {
		args = append(args, "--fail-on", way)
	}
	for _, pattern := range g.allow {
		args = append(args, "--allow", pattern)
	}
	if g.in != "" {
		args = append(args, "--in", g.in)
	}
	return args
}

// modelVerdict returns the exit code that a gate owes the last operation, and the reason.
func (s *scenario) modelVerdict(gate accessGate) (int, string) {
	before := gate.guarded(s.states[s.lastOp()-1].grantors())
	after := gate.guarded(s.now().grantors())
	if reason := s.gain(before, after, gate.allow); reason != "" && slices.Contains(gate.ways, "widen") {
		return exitNo, "the model widens " + reason
	}
	if reason := s.gain(after, before, gate.allow); reason != "" && slices.Contains(gate.ways, "narrow") {
		return exitNo, "the model narrows " + reason
	}
	return exitDone, "the model passes the gate"
}

// gain names a grantor and a request outside allow that it grants in to and not in from, if there is one.
func (s *scenario) gain(from, to map[grantor]int, allow []string) string {
	var gains []string
	for g, version := range to {
		if from[g] == version {
			continue
		}
		gained := model.Gained(s.pathsOf(g.set, from[g]), s.pathsOf(g.set, version), modelledRequests)
		gained = model.Filter(gained, func(request string) bool { return !model.Covers(allow, request) })
		if len(gained) > 0 {
			gains = append(gains, strings.TrimSuffix(g.set+"@"+g.tag, "@")+" by "+gained[0])
		}
	}
	if len(gains) == 0 {
		return ""
	}
	return slices.Min(gains)
}

// checkSound verifies the registry and pulls it, also with the binary of a release if
// REGISTRY_TEST_RELEASE names one.
func (s *scenario) checkSound() {
	for _, program := range []string{"registry", os.Getenv("REGISTRY_TEST_RELEASE")} {
		if program != "" {
			s.want(finish(s.command(program, "verify")), exitDone, "")
			s.want(finish(s.another().command(program, "pull", s.db)), exitDone, "")
		}
	}
}

// checkKind draws writes of a kind until one is recorded, and checks the laws on each.
func (s *scenario) checkKind(kind writeKind) {
	for range drawsPerKind {
		write := kind.draw(s)
		if s.checkWrite(write, s.drawGate(write)) {
			s.seen[kind.name] = true
			s.checkSelection(s.drawSelection())
			s.checkExport(s.drawSelection())
			return
		}
	}
}

// checkWrite checks a write under a gate, and reports whether it was recorded.
// If the gate refuses it, it is made without the gate.
func (s *scenario) checkWrite(write []string, gate accessGate) bool {
	if write[0] != "pull" {
		write = append(slices.Clone(write), "--format", "json")
	}
	dryRun := append(slices.Clone(write), "--dry-run")
	planned := s.try(dryRun...)
	if planned.code == exitNo {
		dryRun = s.checkRisks(write, planned)
		planned = s.try(dryRun...)
	}
	if planned.code != exitDone {
		s.exits(planned.code, "as its dry run", write...)
		s.checkUnchanged(write)
		return false
	}
	id := s.readReceipt(write, planned.stdout).Plan
	if !planIDPattern.MatchString(id) {
		s.fault(dryRun, "the plan's id is %q", id)
		s.FailNow()
	}
	s.exits(exitConflict, "that is another plan", expectingPlan(write, otherPlanID(id))...)
	verdict := s.try(gate.on(dryRun...)...).code
	admitted := gate.on(write...)
	if verdict != exitDone {
		s.exits(verdict, "as its dry run", expectingPlan(admitted, id)...)
		admitted = write
	}
	if verdict == exitFailure && s.checkNothingIsGuarded(write, gate) {
		return false
	}
	s.checkUnchanged(write)
	if !s.applyPlan(admitted, id) {
		if verdict != exitDone {
			s.fault(gate.on(dryRun...), "exit code %d, but the write changes nothing", verdict)
		}
		return false
	}
	s.checkVerdict(write, gate, verdict)
	return true
}

// checkRisks checks a write whose dry run has been refused without a gate. It returns that dry run with the
// --expect that the refusal has printed.
func (s *scenario) checkRisks(write []string, planned outcome) []string {
	s.seen["a risk refused a write"] = true
	refused := s.try(write...)
	dry, written := s.readReceipt(write, planned.stdout), s.readReceipt(write, refused.stdout)
	if refused.code != exitNo || len(dry.Risks) == 0 || !reflect.DeepEqual(dry, written) {
		s.fault(write, "exit code %d with %v, but its dry run has %v", refused.code, written, dry)
	}
	s.exits(exitNo, "an operation accepts no risk", append(slices.Clone(write), "--expect", opRef(s.lastOp()))...)
	s.checkUnchanged(write)
	printed := regexp.MustCompile(`--expect plan:\w+`).FindString(refused.stderr)
	if printed != "--expect plan:"+dry.Plan {
		s.fault(write, "the refusal of plan:%s says\n%s", dry.Plan, refused.stderr)
		s.FailNow()
	}
	return slices.Concat(write, []string{"--dry-run"}, strings.Fields(printed))
}

// checkNothingIsGuarded checks that a gate which exits 2 selects no live set, and reports whether that is so.
func (s *scenario) checkNothingIsGuarded(write []string, gate accessGate) bool {
	if len(gate.guarded(s.now().grantors())) > 0 {
		s.fault(gate.on(write...), "the gate exits 2, although it selects a live set")
		return false
	}
	return true
}

func expectingPlan(write []string, id string) []string {
	return append(slices.Clone(write), "--expect", "plan:"+id)
}

// otherPlanID returns an id that differs in the last digit alone.
func otherPlanID(id string) string {
	if stem, found := strings.CutSuffix(id, "0"); found {
		return stem + "1"
	}
	return id[:len(id)-1] + "0"
}

// A writeReceipt is what a write says of itself.
type writeReceipt struct {
	Plan  string
	Op    int
	Risks []contract.Risk
}

// readReceipt reads the output of a write: JSON, but for pull, whose JSON has neither field.
func (s *scenario) readReceipt(write []string, output string) (receipt writeReceipt) {
	if write[0] != "pull" {
		return parse[writeReceipt](s, output)
	}
	if match := planInText.FindStringSubmatch(output); match != nil {
		receipt.Plan = match[1]
	}
	if match := recordedOpInText.FindStringSubmatch(output); match != nil {
		receipt.Op = parse[int](s, match[1])
	}
	return receipt
}

// checkUnchanged checks that dry runs and refusals of a write left the sets and tags alone.
// An operation that they left behind shows in the number of the next one.
func (s *scenario) checkUnchanged(write []string) {
	if state := s.readState(); !reflect.DeepEqual(state, s.now()) {
		s.fault(write, "it was not to be recorded, but the registry went from\n%v to\n%v", s.now(), state)
		s.FailNow()
	}
}

// applyPlan makes a write whose dry run passed with the plan id, and reports whether it was recorded.
func (s *scenario) applyPlan(write []string, id string) bool {
	write = expectingPlan(write, id)
	o := s.replayed(write...)
	if o.code != exitDone {
		s.fault(write, "exit code %d, but its dry run passed\n%s", o.code, o.stderr)
		s.FailNow()
	}
	receipt := s.readReceipt(write, o.stdout)
	if write[0] != "pull" && receipt.Plan != id {
		s.fault(write, "the plan's id is %q, but that of its dry run was %q", receipt.Plan, id)
	}
	if receipt.Op == 0 {
		s.checkUnchanged(write)
		return false
	}
	if receipt.Op != s.lastOp()+1 {
		s.fault(write, "recorded as op:%d, right after op:%d", receipt.Op, s.lastOp())
		s.FailNow()
	}
	s.states = append(s.states, s.readState())
	return true
}

// checkVerdict holds the verdict on the write just recorded, and that of its diffs, to the model's.
func (s *scenario) checkVerdict(write []string, gate accessGate, verdict int) {
	s.seen[verdictOfExitCode[verdict]] = true
	want, why := s.modelVerdict(gate)
	if verdict != want {
		s.fault(gate.on(write...), "exit code %d for op:%d, want %d: %s", verdict, s.lastOp(), want, why)
	}
	s.exits(want, why, gate.on("diff", opRef(s.lastOp()))...)
	s.exits(want, why, gate.on("diff", opRef(s.lastOp()-1), opRef(s.lastOp()))...)
	if whole, _ := s.modelVerdict(accessGate{ways: gate.ways, allow: gate.allow}); whole != want {
		s.seen["--in changed a verdict"] = true
	}
	if verdict == exitDone {
		s.checkSelectionsPass(gate)
	}
}

// checkSelectionsPass checks that a gate which passed the last operation also passes
// the diff of all sets across it, and of each tag. A selection of nothing may exit 2.
func (s *scenario) checkSelectionsPass(gate accessGate) {
	glob := cmp.Or(gate.in, "*")
	gate.in = "" // which the selections stand for
	tags := map[string]bool{}
	for _, state := range s.states[s.lastOp()-1:] {
		for g := range state.grantors() {
			tags[g.tag] = true
		}
	}
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		before := drawnSelection{glob: glob, tag: tag, op: s.lastOp() - 1}
		after := drawnSelection{glob: glob, tag: tag, op: s.lastOp()}
		heldBefore, _ := s.modelSelection(before)
		heldAfter, _ := s.modelSelection(after)
		oneSided := len(heldBefore) == 0 || len(heldAfter) == 0
		args := gate.on("diff", before.String(), after.String())
		o := s.try(args...)
		if o.code != exitDone && (o.code != exitFailure || !oneSided) {
			s.fault(args, "exit code %d, but the write passed that gate\n%s", o.code, o.stderr)
		}
	}
}

// A drawnSelection is a glob, with those of its other parts that are not zero.
type drawnSelection struct {
	glob, tag, day string
	op             int
}

func (d drawnSelection) String() string {
	parts := []string{d.glob, d.tag, d.day}
	if d.op > 0 {
		parts = append(parts, opRef(d.op))
	}
	return strings.Join(model.Filter(parts, func(part string) bool { return part != "" }), "@")
}

// stateAt returns the catalog at a selection's moment. A version goes by its date, but tag
// moves and retirements by when they were recorded, so a past day has neither.
func (s *scenario) stateAt(d drawnSelection) catalogState {
	if d.op > 0 {
		return s.states[d.op]
	}
	if d.day == "" || d.day == farFuture {
		return s.now()
	}
	then := catalogState{}
	for _, state := range s.states {
		for name, set := range state {
			if set.Date[:len(d.day)] <= d.day {
				then[name] = setState{Set: name, Version: set.Version}
			}
		}
	}
	return then
}

// modelSelection returns the version of each set that a selection holds, and the sets that lack its tag.
func (s *scenario) modelSelection(d drawnSelection) (held map[string]int, leftOut []string) {
	held = map[string]int{}
	state := s.stateAt(d)
	versions := state.grantors()
	for name, set := range state {
		if set.Retired || !must(path.Match(d.glob, name)) {
			continue
		}
		if version, found := versions[grantor{name, d.tag}]; found {
			held[name] = version
		} else {
			leftOut = append(leftOut, name)
		}
	}
	return held, model.Sorted(leftOut)
}

// A selectedRow is a set that a command reports on. Not every command gives its version.
type selectedRow struct {
	Tag     string
	Set     string
	Version int
}

// checkSelection checks that a selection holds the model's sets in every command.
func (s *scenario) checkSelection(d drawnSelection) {
	held, leftOut := s.modelSelection(d)
	for _, args := range [][]string{
		{"list", d.String()},
		{"check", d.String(), "/a/a/a"},
		{"find", "--under", "/*", "--in", d.String()},
		{"export", d.String(), "-o", s.newName("export")},
		{"diff", "p1*@op:1", d.String()},
	} {
		args = append(args, "--format", "json")
		if len(held) == 0 && args[0] != "diff" {
			s.exits(exitFailure, "the model selects nothing", args...)
		} else {
			s.checkHeld(args, held)
		}
	}
	if len(held) > 0 && d.tag != "" {
		s.checkLeftOut(d, leftOut)
	}
}

// checkHeld checks that a command reports on just the sets held, at their versions.
// If there are none, diff may exit 2 or compare with an empty catalog.
func (s *scenario) checkHeld(args []string, held map[string]int) {
	o := s.try(args...)
	if len(held) == 0 && o.code == exitFailure {
		return
	}
	denied := args[0] == "check" && o.code == exitNo
	if o.code != exitDone && !denied {
		s.fault(args, "exit code %d, but the model selects %v\n%s", o.code, held, o.stderr)
		return
	}
	rows := s.readRows(args[0], o.stdout)
	isLatest := func(row selectedRow) bool { return row.Tag == "" }
	if slices.ContainsFunc(rows, isLatest) { // Beside the latest versions, find has a row for each of their tags.
		rows = slices.DeleteFunc(rows, func(row selectedRow) bool { return !isLatest(row) })
	}
	got := map[string]int{}
	for _, row := range rows {
		got[row.Set] = cmp.Or(row.Version, held[row.Set])
	}
	if len(rows) != len(held) || !maps.Equal(got, held) {
		s.fault(args, "it holds %v, but the model selects %v", rows, held)
	}
}

// readRows reads the sets that a command selected. The old side of the diff is p1
// alone, so that is the only set which can be counted as unchanged and not named.
func (s *scenario) readRows(command, output string) (rows []selectedRow) {
	if command != "diff" {
		return parse[[]selectedRow](s, output)
	}
	report := parse[struct {
		Sets      []struct{ New *selectedRow }
		Unchanged int
	}](s, output)
	for _, set := range report.Sets {
		if set.New != nil {
			rows = append(rows, *set.New)
		}
	}
	for range report.Unchanged {
		rows = append(rows, selectedRow{Set: "p1"})
	}
	return rows
}

// checkLeftOut checks that a catalog diff names the sets that lack a selection's tag.
// A selection is compared with itself, so the report has no other reason to name a set.
func (s *scenario) checkLeftOut(d drawnSelection, leftOut []string) {
	args := []string{"diff", d.String(), d.String(), "--format", "json"}
	output, ok := s.exits(exitDone, "the model selects some sets", args...)
	if !ok {
		return
	}
	report := parse[struct {
		LeftOut []string `json:"left_out"`
	}](s, output)
	if !slices.Equal(report.LeftOut, leftOut) {
		s.fault(args, "left_out is %q, want %q", report.LeftOut, leftOut)
	}
	if len(leftOut) == 0 {
		return
	}
	for _, format := range []string{"text", "markdown"} {
		args = []string{"diff", d.String(), d.String(), "--format", format}
		output, _ = s.exits(exitDone, "the model selects some sets", args...)
		named := regexp.MustCompile(`\w+`).FindAllString(output, -1)
		if missing := model.Minus(leftOut, named); len(missing) > 0 {
			s.fault(args, "it does not name %q, which lack the tag\n%s", missing, output)
		}
	}
}

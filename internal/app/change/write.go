// Package change has the rules of the commands that write: what an edit, a promotion,
// an import or an undo does. All of them go through one path, which makes the plan of
// the write, compares it with what was expected, and puts it to the gate.
package change

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/app/traffic"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/ref"
	"example.com/registry/store"
)

// A Write is one transaction, with its gate.
type Write struct {
	Store  *store.Store
	Commit store.Commit
	Gate   gate.Gate
	Expect Expectation
	// Cascades has a set that ends taken out of every recipe; see [store.Tx.Cascade].
	Cascades bool
	Requests traffic.Source // to replay against the plan
	replayed *plan.Replay   // if that has been done

	// Explains has the plan worked out as far as a report on it needs.
	Explains bool
	Progress func(stage string, done, total int)
}

// An Outcome is what a write did, or in a dry run would do.
type Outcome struct {
	// The Plan of a dry run is there even if its gate fails. Only that of a dry run can
	// still be read from.
	Plan       *plan.Plan
	Replayed   *plan.Replay // nil without requests
	PlanID     plan.ID
	DryRun     bool
	Op, BaseOp int // Op is zero if nothing was recorded

	Sets    []store.Result // those that were named or redefined, in name order
	Rebuilt []store.Result // those that followed
	Notes   []string
	Refusal *gate.Failure

	// Subject is the set that a write to one is about, and whether it is retired afterwards.
	Subject   store.Result
	IsRetired bool

	Undone      store.Operation
	Pulled      []store.PullResult
	Absent      []string // from the source of an import
	Overwritten []contract.Overwritten
}

// A run is one attempt at a write. The first write to a registry makes two.
type run struct {
	Outcome
	tx       *store.Tx
	named    map[string]bool // the sets that the user gives new content
	resolved map[string]bool // the references that are known to resolve
	leftOut  []string
	// asked are the sets and tags that the write is about, at the versions that they are to
	// have. They are in the plan even if they stay as they are.
	asked []store.Effect
	// exclusionPlaces says, for each set whose exclusions the user has just written, where that was.
	exclusionPlaces map[string]string
	// afterwards, unless nil, runs once there is a plan.
	afterwards func() error
}

// run makes the changes of do, rebuilds what follows, and commits if the plan is the
// expected one and the gate agrees.
func (w Write) run(ctx context.Context, do func(*run) error) (Outcome, error) {
	if w.Expect.Version != nil {
		w.Commit.Expect = *w.Expect.Version
	}
	if len(w.Requests.Files) > 0 && !w.Commit.DryRun {
		return w.runAfterReplay(ctx, do)
	}
	r := new(run)
	err := w.Store.Write(ctx, w.Commit, func(tx *store.Tx) error {
		r = &run{tx: tx, named: map[string]bool{}, resolved: map[string]bool{}, exclusionPlaces: map[string]string{}}
		return w.attempt(ctx, r, do)
	})
	r.Refusal, _ = errors.AsType[*gate.Failure](err)
	r.DryRun = w.Commit.DryRun
	if err != nil && (r.Refusal == nil || !r.DryRun) {
		return Outcome{}, err
	}
	if !r.DryRun && !r.Plan.IsEmpty() {
		r.Op = r.BaseOp + 1
	}
	return r.Outcome, err
}

// runAfterReplay reads the logs in a dry run, so that no lock is held meanwhile, and then applies that very plan.
func (w Write) runAfterReplay(ctx context.Context, do func(*run) error) (Outcome, error) {
	dry := w
	dry.Commit.DryRun = true
	planned, err := dry.run(ctx, do)
	if err != nil {
		planned.DryRun = false
		return planned, err
	}
	w.Requests, w.replayed, w.Expect.Plan = traffic.Source{}, planned.Plan.Replayed, &planned.PlanID
	outcome, err := w.run(ctx, do)
	if errors.Is(err, errOtherPlan) {
		err = hint.Add(fmt.Errorf("%w: another write came while the requests were read", store.ErrConflict), "try again")
	}
	return outcome, err
}

func (w Write) attempt(ctx context.Context, r *run, do func(*run) error) error {
	if err := w.Expect.checkOp(ctx, r.tx); err != nil {
		return err
	}
	if w.Cascades {
		r.tx.Cascade()
	}
	differ := w.differ()
	r.tx.WatchDiffs(func(c store.Comparison) error {
		r.noteOpenings(c)
		return differ.Watch(c)
	})
	if err := do(r); err != nil {
		return err
	}
	operation, err := r.settle(ctx)
	if err != nil {
		return err
	}
	if err := r.makePlan(ctx, differ, operation); err != nil {
		return err
	}
	if err := w.Expect.checkPlan(r.PlanID); err != nil {
		return err
	}
	if err := w.explain(ctx, r); err != nil {
		return err
	}
	r.Replayed = r.Plan.Replayed
	if err := r.review(ctx, w.Commit); err != nil {
		return err
	}
	if w.Cascades {
		if err := r.noteOlderMembers(ctx); err != nil {
			return err
		}
	}
	notes, err := r.Plan.Check(ctx, w.Gate)
	r.Notes = append(r.Notes, notes...)
	return err
}

func (w Write) differ() *plan.Differ {
	d := &plan.Differ{Detail: plan.Paths, Progress: w.Progress}
	if w.Explains {
		d.Detail = plan.Changes
	} else if w.Gate.GuardsAccess() {
		d.Detail = plan.Access
	}
	return d
}

// readAhead reads several sets in one batch, before the write comes to each. They need not exist.
func (r *run) readAhead(ctx context.Context, sets []string) error {
	if len(sets) < 2 {
		return nil
	}
	return r.tx.ReadAhead(ctx, sets)
}

// markNamed says that the user gives some sets new content.
func (r *run) markNamed(sets ...string) {
	for _, set := range sets {
		r.named[set] = true
	}
}

// choose returns what a reference or a selection names.
func (r *run) choose(ctx context.Context, selection ref.Ref) ([]store.Version, error) {
	chosen, err := r.tx.Select(ctx, selection.String())
	if err == nil && chosen.Skipped != nil {
		r.leftOut = append(r.leftOut, chosen.Skipped...)
		r.note("%s", operand.LeftOutNote(selection, chosen.Skipped))
	}
	return chosen.Versions, err
}

// markAsked says that the write is about a version, as its set's latest or under a tag.
func (r *run) markAsked(v store.Version, tag string) {
	r.asked = append(r.asked, store.Effect{Set: v.Set, Tag: tag, Old: v.Number, New: v.Number})
}

// keepResult keeps the result of a change to a named set.
func (r *run) keepResult(result store.Result, err error) error {
	r.Sets, r.Subject = append(r.Sets, result), result
	return err
}

// settle has the composed sets follow, and returns all that the write has done.
func (r *run) settle(ctx context.Context) (store.Operation, error) {
	results, err := r.tx.Settle(ctx)
	if err != nil {
		return store.Operation{}, err
	}
	operation, err := r.tx.Operation(ctx)
	isEdited := map[string]bool{}
	for _, e := range operation.Effects {
		isEdited[e.Set] = isEdited[e.Set] || e.Edited
	}
	for _, result := range results {
		if r.named[result.Set] {
			r.Subject = result
		}
		if r.named[result.Set] || isEdited[result.Set] {
			r.Sets = append(r.Sets, result)
		} else {
			r.Rebuilt = append(r.Rebuilt, result)
		}
	}
	slices.SortFunc(r.Sets, func(a, b store.Result) int { return strings.Compare(a.Set, b.Set) })
	for _, result := range r.Sets {
		r.markAsked(result.Version, "")
	}
	return operation, err
}

func (r *run) makePlan(ctx context.Context, differ *plan.Differ, operation store.Operation) (err error) {
	r.BaseOp = operation.Number - 1
	effects, isChanged := operation.AllEffects(), map[string]bool{}
	for _, e := range effects {
		isChanged[e.Name()] = true
	}
	staying := slices.DeleteFunc(r.asked, func(e store.Effect) bool { return isChanged[e.Name()] })
	if r.Plan, err = plan.OfEffects(ctx, differ, r.tx.Snapshot(), append(effects, staying...)); err != nil {
		return err
	}
	r.Plan.LeaveOut(r.leftOut)
	r.PlanID, err = r.Plan.ID(ctx)
	return err
}

// explain works out what a report or a replay needs, just as 'diff op:N' will afterwards.
func (w Write) explain(ctx context.Context, r *run) error {
	p := r.Plan
	if p.Replayed = w.replayed; !w.Explains && len(w.Requests.Files) == 0 {
		return nil
	}
	live, err := r.tx.Snapshot().Catalog(ctx, "", store.Live)
	if err != nil {
		return err
	}
	p.Among(live.Versions())
	if err := p.Replay(ctx, w.Requests, w.Gate); err != nil || !w.Explains {
		return err
	}
	p.OldName, p.NewName = ref.AfterOp(r.BaseOp).String(), w.Commit.Source.Location
	if p.NewName == "" {
		p.Command = w.Commit.Command
	}
	return p.Explain(ctx)
}

// review gives the notes on the plan, and refuses a recipe that cannot mean what it says.
func (r *run) review(ctx context.Context, c store.Commit) error {
	r.noteNested()
	r.noteKeptBlobs(c.Effort)
	r.noteMadePlain()
	if err := r.noteMembers(ctx); err != nil {
		return err
	}
	if err := r.checkExclusions(ctx); err != nil {
		return err
	}
	if err := r.notePins(ctx); err != nil || r.afterwards == nil {
		return err
	}
	return r.afterwards()
}

func setsOf(versions []store.Version) []string {
	names := make([]string, len(versions))
	for i, v := range versions {
		names[i] = v.Set
	}
	return names
}

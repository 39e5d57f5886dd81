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

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/traffic"
	"example.com/registry/store"
)

// A Write is one transaction, with its gate.
type Write struct {
	Store  *store.Store
	Commit store.Commit
	Gate   plan.Gate
	// In, unless it is zero, limits the gate and the replay to some sets and their tags.
	In     ref.Ref
	Expect Expectation
	// Cascades has a set that ends taken out of every recipe; see [store.Tx.Cascade].
	Cascades bool
	// AdmitsStars lets an import bring new paths with the segment "*". It is for a source that is only compared.
	AdmitsStars bool

	Requests traffic.Source // to replay against the plan
	replayed *plan.Replayed // if the requests have been replayed already

	// Explains asks for the Explanation of the outcome.
	Explains bool
	Progress func(stage string, done, total int)
}

// An Outcome is what a write did, or in a dry run would do.
type Outcome struct {
	// The Plan is there even if the gate refuses it. Only the plan of a dry run can still
	// be read from.
	Plan        *plan.Plan
	Explanation *plan.Explanation // if the write explains
	Replayed    *plan.Replayed    // nil without requests
	PlanID      plan.ID
	DryRun      bool
	Op, BaseOp  int // Op is zero if nothing was recorded

	Sets    []store.Result // those that were named or redefined, in name order
	Rebuilt []store.Result // those that followed
	Notes   []string
	Risks   []contract.Risk
	Refusal *plan.Refusal

	// Subject is the set of a write to a single set. IsRetired says whether that set is retired afterwards.
	Subject   store.Result
	IsRetired bool

	Undone      store.Operation
	Pulled      []store.Pulled
	Absent      []string // from the source of an import
	Overwritten []string // the sets in which an import undoes a change that was made by hand
}

// IsOnlyPlanned reports whether the outcome says what the write would do, and not what it has done.
func (o Outcome) IsOnlyPlanned() bool { return o.DryRun || o.Refusal != nil }

// IsFirstImport reports whether the write is the import that fills a new registry. Such an import takes no --expect.
func (o Outcome) IsFirstImport() bool {
	existed := func(e *plan.Entry) bool { return e.Old > 0 }
	return o.Plan.Command == importCommand && o.BaseOp == 0 && !slices.ContainsFunc(o.Plan.Entries, existed)
}

// A run is one attempt at a write. The first write to a registry makes two.
type run struct {
	Outcome
	intent
	tx       *store.Tx
	named    map[string]bool // the sets that the user gives new content
	resolved map[string]bool // the references that are known to resolve
	leftOut  []string
	// asked are the sets and tags that the write is about, at the versions that they are to
	// have. They are in the plan even if they stay as they are.
	asked []store.Effect
	// reopening are the tags that gain what the latest versions of their sets deny.
	reopening []unreached
	// afterwards, unless nil, runs once there is a plan.
	afterwards func() error
}

// run calls do to make the changes, and rebuilds the composed sets that follow. It commits only if the plan
// is the expected plan and the gate agrees.
func (w Write) run(ctx context.Context, do func(*run) error) (Outcome, error) {
	if w.Expect.Version != nil {
		w.Commit.Expect = *w.Expect.Version
	}
	w.Gate.AcceptsRisks = w.Gate.AcceptsRisks || w.Expect.Plan != nil
	if len(w.Requests.Files) > 0 && !w.Commit.DryRun {
		return w.runAfterReplay(ctx, do)
	}
	r := new(run)
	err := w.Store.Write(ctx, w.Commit, func(tx *store.Tx) error {
		r = &run{tx: tx, named: map[string]bool{}, resolved: map[string]bool{}, intent: newIntent()}
		return w.attempt(ctx, r, do)
	})
	r.Refusal, _ = errors.AsType[*plan.Refusal](err)
	r.DryRun = w.Commit.DryRun
	if err != nil && r.Refusal == nil {
		return Outcome{}, err
	}
	if !r.IsOnlyPlanned() && !r.Plan.IsEmpty() {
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
	w.Requests, w.replayed, w.Expect.Plan = traffic.Source{}, planned.Replayed, &planned.PlanID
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
	deltas := plan.NewDeltaCache(plan.DeltaOptions{Detail: w.detail()})
	r.tx.Watch(func(c store.Comparison) error {
		r.noteOpenings(c)
		return deltas.Watch(c)
	})
	if err := do(r); err != nil {
		return w.Expect.explain(err)
	}
	operation, err := r.settle(ctx)
	if err != nil {
		return w.Expect.explain(err)
	}
	if err := r.makePlan(ctx, w.Commit, deltas, operation); err != nil {
		return err
	}
	if r.reopening, err = r.reopeningTags(ctx); err != nil {
		return err
	}
	if r.Risks, err = r.findRisks(ctx); err != nil {
		return err
	}
	if r.PlanID, err = r.Plan.ID(ctx, r.Risks, operation.EarlierMoves(), r.Pulled); err != nil {
		return err
	}
	if err := w.Expect.checkPlan(r.PlanID); err != nil {
		return err
	}
	guarded, err := w.guarded(ctx, r)
	if err != nil {
		return err
	}
	if err := w.examine(ctx, r, guarded); err != nil {
		return err
	}
	if err := w.review(ctx, r); err != nil {
		return err
	}
	notes, err := plan.Check(ctx, guarded, w.Gate, r.Replayed, r.Risks...)
	r.Notes = append(r.Notes, notes...)
	return err
}

// detail returns how much of each diff the write needs.
func (w Write) detail() plan.Detail {
	switch {
	case w.Explains:
		return plan.WithChanges
	case w.Gate.GuardsAccess():
		return plan.WithAccess
	}
	return plan.PathsOnly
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

// choose returns the versions that a reference or a selection names.
func (r *run) choose(ctx context.Context, selection ref.Ref) ([]store.Version, error) {
	chosen, err := r.tx.Snapshot().Catalog(ctx, selection.String(), store.Live)
	if err == nil && chosen.Skipped != nil {
		r.leftOut = append(r.leftOut, chosen.Skipped...)
		r.note("%s", operand.LeftOutNote(selection, chosen.Skipped))
	}
	return chosen.Versions(), err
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

// makePlan makes the plan that 'diff op:N' will give afterwards, with the sets and tags that the
// write is about and leaves as they are.
func (r *run) makePlan(ctx context.Context, c store.Commit, deltas *plan.DeltaCache, o store.Operation) (err error) {
	r.BaseOp = o.Number - 1
	effects, isChanged := o.AllEffects(), map[string]bool{}
	for _, e := range effects {
		isChanged[e.Name()] = true
	}
	staying := slices.DeleteFunc(r.asked, func(e store.Effect) bool { return isChanged[e.Name()] })

	s := r.tx.Snapshot()
	scope := plan.Scope{
		Old: plan.Snapshot(ref.AfterOp(r.BaseOp).String(), s), New: plan.Snapshot(c.Source.Location, s),
		LeftOut: r.leftOut, Among: "*", Deltas: deltas, Command: c.Command, Message: c.Message,
	}
	r.Plan, err = plan.OfEffects(ctx, scope, append(effects, staying...))
	return err
}

// guarded returns the part of the plan that the gate and the replay are about.
func (w Write) guarded(ctx context.Context, r *run) (*plan.Plan, error) {
	if w.In.Name == "" {
		return r.Plan, nil
	}
	return r.Plan.Only(ctx, w.In)
}

// examine replays the requests and explains the plan, as far as the write asks for either.
func (w Write) examine(ctx context.Context, r *run, guarded *plan.Plan) (err error) {
	r.Replayed = w.replayed
	if r.Replayed == nil {
		if r.Replayed, err = plan.Replay(ctx, guarded, w.Requests, w.Gate.Allow); err != nil {
			return err
		}
	}
	if w.Explains {
		r.Explanation, err = plan.Explain(ctx, r.Plan, w.Progress)
	}
	return err
}

// review gives the notes on the plan, and refuses a recipe that cannot mean what it says.
func (w Write) review(ctx context.Context, r *run) error {
	r.noteNested()
	r.noteKeptBlobs(w.Commit.Effort)
	r.noteMadePlain()
	if !w.Explains { // An explanation lists the changes of recipes itself.
		if err := r.noteMembers(ctx); err != nil {
			return err
		}
	}
	if err := r.checkExclusions(ctx); err != nil {
		return err
	}
	if err := r.noteUnreached(ctx); err != nil || r.afterwards == nil {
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

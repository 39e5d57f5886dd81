package record

// A Lineage says which version each version was made from. That is the version before it, except at a takedown
// from a tag that lags. Such a takedown records two versions, and the first of them stands aside:
//
//	v1 ── v2 ── v4    the latest versions: v2 is staged, and v4 is v2 without the paths
//	 └─── v3          the tag: v3 is v1 without the paths
//
// Only operations tell of takedowns, so pulled history and a bundle have a straight line.
type Lineage struct {
	Takedowns []Takedown  // oldest first
	asides    map[Key]int // the parent of each version that stands aside
	takenFrom map[Key]int // for each version of a takedown, the version from which it has removed the paths
}

// A Takedown is the move of one tag by an update, which moves a tag in no other way.
type Takedown struct {
	Op                   int
	Set, Tag             string
	Old, New             int // the versions that the tag has named
	OldLatest, NewLatest int // the set's latest version before and after
}

// Add takes in a step of an update. Marks has those of the step's set, at least up to the step.
func (l *Lineage) Add(op int, step Step, marks []Mark) {
	for _, m := range marks[step.Before.Marks:step.After.Marks] {
		old := LastMark(marks[:step.Before.Marks], m.Tag).Version
		if m.Tag == RetiredTag || old == 0 || m.Version <= old {
			continue
		}
		t := Takedown{op, step.Set, m.Tag, old, m.Version, step.Before.Versions, step.After.Versions}
		if l.Takedowns == nil {
			l.asides, l.takenFrom = map[Key]int{}, map[Key]int{}
		}
		l.Takedowns = append(l.Takedowns, t)
		l.takenFrom[Key{t.Set, t.NewLatest}] = t.OldLatest
		l.takenFrom[Key{t.Set, t.New}] = t.Old
		if t.NewLatest == t.OldLatest+2 && t.New == t.OldLatest+1 {
			l.asides[Key{t.Set, t.New}] = t.Old
		}
	}
}

// IsAside reports whether a takedown has recorded a version only for a tag. The next version is then the same
// takedown of the latest paths.
func (l *Lineage) IsAside(set string, number int) bool {
	return l.asides[Key{Set: set, Number: number}] > 0
}

// Parent returns the number of the version that a version was made from, which is zero for the first.
func (l *Lineage) Parent(set string, number int) int {
	switch {
	case l.IsAside(set, number):
		return l.asides[Key{Set: set, Number: number}]
	case l.IsAside(set, number-1):
		return number - 2
	}
	return number - 1
}

// Release returns the latest version that a version stems from: itself, unless it stands aside.
func (l *Lineage) Release(set string, number int) int {
	for l.IsAside(set, number) {
		number = l.Parent(set, number)
	}
	return number
}

// BeforeTakedowns returns the version that a version would be without the takedowns that have led to it.
func (l *Lineage) BeforeTakedowns(set string, number int) int {
	for from := l.takenFrom[Key{set, number}]; 0 < from && from < number; from = l.takenFrom[Key{set, number}] {
		number = from
	}
	return number
}

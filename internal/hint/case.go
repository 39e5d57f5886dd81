package hint

import "errors"

// A Case is a kind of failure that a command or a flag mends. The store knows nothing of the command
// line, so it states only the case, and package report has the advice for each case.
type Case int

// The cases.
const (
	NoCase           Case = iota
	NeedsRebuild          // a pull would have to rebuild a set
	BadBackup             // a new backup does not check
	TagFollowed           // a recipe follows the tag that is to be deleted
	SetsInUse             // several sets that are to be retired are members of recipes
	SetInUse              // the set that is to be retired is a member of a recipe
	EmptyRecipe           // the set's recipe gives no path
	SetExists             // the set that is to be created exists
	SetComposed           // the set whose paths are to be edited is composed
	SetMoved              // the set is not at the expected version
	EmptySet              // a set would have no path
	SetRetired            // the set is retired
	TagTaken              // the tag names another version of the set
	BeforeOperations      // the history that is asked for has no operations
	NoOperation           // there is no such operation
	NoFileToCopy          // a backup is asked of PostgreSQL
	NotARegistry          // the file is neither a registry nor a bundle
	NoRegistry            // there is no registry at the location
	ForeignDatabase       // the database belongs to another program
	Locked                // another writer has held the lock for too long
	NoDirectory           // the registry's directory does not exist
	Unreachable           // the registry's file cannot be reached
	NotAFile              // the location is a directory or a device
	HotJournal            // a reader may not roll an unfinished write back
	NoTagThen             // the set did not have the tag at that time
	NoID                  // no version of the set has the id
	NothingSelected       // a selection matches no live set
	Cycle                 // recipes would include each other
	NeedsOneSet           // a selection stands where one set must
	NoTags                // the set has no tags
	NoSets                // the registry has no sets
	Damaged               // stored data is not what was written
	OneNewName            // several sets are to be pulled under one new name
	Diverged              // the set's history differs from the source's

	// Cases is one more than the last case.
	Cases
)

// For returns err with a case attached. Set names the set that the case is about, or is empty.
func For(err error, c Case, set string) error { return hinted{error: err, of: c, set: set} }

// CaseOf returns the case of err and its set, unless advice was attached after the case.
func CaseOf(err error) (c Case, set string) {
	h, _ := errors.AsType[hinted](err)
	return h.of, h.set
}

// Has reports whether err has advice or a case.
func Has(err error) bool {
	_, has := errors.AsType[hinted](err)
	return has
}

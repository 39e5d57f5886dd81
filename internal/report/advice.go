package report

import (
	"fmt"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/store"
)

// remedies has the advice for each failure of the store. The name of the failure's set replaces {}.
var remedies = [hint.Cases]string{
	hint.NeedsRebuild: "add --rebuild, unless this registry mirrors one that has the set: " +
		"then pull from that, or the two diverge",
	hint.BadBackup:   "run 'registry verify'; if the registry itself is damaged, stop its writers and copy the file",
	hint.TagFollowed: "first compose its followers without it; 'registry show {}' lists who uses the set",
	hint.SetsInUse:   "retire with --cascade takes sets out of the recipes that have them",
	hint.SetInUse:    "'registry retire {} --cascade' takes it out of their recipes",
	hint.EmptyRecipe: "keep a path in one of its members; " +
		"or, if it is in use, first end it with 'registry retire {} --cascade'",
	hint.SetExists:        "use 'registry update {}' to change it, or choose another name",
	hint.SetComposed:      "update a member, or redefine it with 'registry compose'; 'registry show {}' lists the members",
	hint.SetMoved:         "see what changed with 'registry log {}', and try again",
	hint.EmptySet:         "keep at least one path, or use 'registry retire'",
	hint.SetRetired:       "bring it back with 'registry retire {} --undo'",
	hint.TagTaken:         "add --move to move it",
	hint.BeforeOperations: "'registry audit --since DATE' tells that history, from the times of its versions and tags",
	hint.NoOperation:      `"registry log '*'" lists the operations`,
	hint.NoFileToCopy:     "use 'registry bundle -o FILE' for the history, or pg_dump -t '*.registry_*' for the tables",
	hint.NotARegistry:     "check --db; lists, blobs and certificates go in arguments",
	hint.NoRegistry:       "create one with 'registry add NAME FILE', or name another with --db or REGISTRY_DB",
	hint.ForeignDatabase:  "name a registry, or a new place for one, with --db",
	hint.Locked:           "try again, wait longer with --lock-timeout, or end the process that holds the lock",
	hint.NoDirectory:      "check --db: its directory does not exist",
	hint.Unreachable:      "check --db and the permissions on the way to it",
	hint.NotAFile:         "give --db the name of a file",
	hint.HotJournal: "do not delete the journal: have someone with write access to it, the registry and their directory " +
		"run 'registry list' on this registry",
	hint.NoTagThen:       "'registry tag {}' lists every move, with its time",
	hint.NoID:            "'registry log {}' lists the ids",
	hint.NothingSelected: "'registry list' shows the sets; retired ones are left out",
	hint.Cycle: "leave one of those members out; " +
		"'registry compose NAME --remove MEMBER' takes one from a stored recipe",
	hint.NeedsOneSet: "name one set; 'registry list SELECTION' shows those that it matches",
	hint.NoTags:      "it has no tags; 'registry log {}' lists its versions",
	hint.NoSets:      "create it with 'registry add'",
	hint.Damaged:     "run 'registry verify' to see all the damage, and restore from a backup or a bundle",
	hint.OneNewName:  "name the set: registry pull SOURCE NAME --as {}",
	hint.Diverged:    "keep both with 'registry pull SOURCE {} --as NEW-NAME', and compare them with diff",
}

// Advice returns what to try about an error, or "".
func Advice(err error) string {
	if c, set := hint.CaseOf(err); c != hint.NoCase {
		return strings.ReplaceAll(remedies[c], "{}", set)
	}
	return hint.Of(err)
}

// AdviceOnUnsure says how to find out whether a write was recorded. DB is the command's --db, or "".
func AdviceOnUnsure(unsure *store.UnsureError, db string) string {
	if unsure.Expect == nil {
		return "no set was changed either way: run the command again"
	}
	flags, remark := "--expect "+strings.Join(unsure.Expect, " --expect "), ""
	switch {
	case db == "":
	case strings.ContainsAny(db, "@$`!\\\"'") || strings.Contains(db, "password="): // a secret, or not safe to paste
		flags, remark = "--db DB "+flags, "; for DB, repeat this command's --db"
	default:
		flags = `--db "` + db + `" ` + flags
	}
	return fmt.Sprintf(`once the database answers, 'registry verify %s' exits 0 if the change was recorded, `+
		`and 1 with "was not recorded" if not%s`, flags, remark)
}

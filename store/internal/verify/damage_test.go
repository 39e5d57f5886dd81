package verify_test

import (
	"database/sql"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/storetest"
)

func TestVerifyNamesWhatIsGone(t *testing.T) {
	t.Parallel()
	for statement, want := range map[string]string{
		"DELETE FROM registry_versions WHERE set_name = 'a' AND number = 2":                                "a@v2 is missing",
		"DELETE FROM registry_versions WHERE number = 3; UPDATE registry_sets SET head = 2 WHERE head = 3": "seal",
		"DELETE FROM registry_marks WHERE set_name = 'a' AND number = 2":                                   "tag moves",

		"DELETE FROM registry_nodes WHERE id = 2":                                    "node 2 is missing",
		"DELETE FROM registry_nodes WHERE id = (SELECT max(id) FROM registry_nodes)": "b@v1 has damaged or missing nodes",
		"DELETE FROM registry_words WHERE word = 'os'":                               "has word ",
		"UPDATE registry_words SET word = 'iso' WHERE word = 'os'":                   "(iso) does not match its hash",
		"UPDATE registry_versions SET message = 'other' WHERE number = 2":            "a@v2 does not match its id",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			r := sample(t)
			r.Exec(statement)
			wantProblem(t, problemsOf(t, r), want)
			_, err := r.Bundle(t.Context(), io.Discard)
			storetest.Fails(t, err, store.ErrDamaged, "")
		})
	}
}

func TestVerifyFindsLostAndMovedOperations(t *testing.T) {
	t.Parallel()
	remove := "DELETE FROM registry_operations WHERE number = %[1]d; DELETE FROM registry_steps WHERE op = %[1]d"
	for statement, want := range map[string]string{
		fmt.Sprintf(remove, 3):                             "op:3 is missing",
		fmt.Sprintf(remove, 7):                             "an operation was removed",
		"DELETE FROM registry_operations WHERE number = 7": "op:7 is missing",
		"DELETE FROM registry_steps WHERE op = 4":          "op:4 does not match its id",
		"UPDATE registry_steps SET op = 4 WHERE op = 3":    "op:3 does not match its id",
		"UPDATE registry_steps SET op = 0 WHERE op = 1":    "op:1 does not match its id",
		"UPDATE registry_steps SET head_after = 3 WHERE op = 2; " +
			"UPDATE registry_steps SET head_before = 3 WHERE op = 3": "op:2",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			r := sample(t)
			r.Exec(statement)
			wantProblem(t, problemsOf(t, r), want)
		})
	}
}

func TestATagRowFromAnotherSetIsFound(t *testing.T) {
	t.Parallel()
	const borrow = `UPDATE registry_marks
		SET (%[1]s) = (SELECT %[1]s FROM registry_marks WHERE set_name = 'b') WHERE set_name = 'a'`
	r := storetest.New(t)
	r.Tag(r.Put("a", "/1"), "prod")
	r.Put("a", "/secret")
	r.Put("b", "/1")
	r.Tag(r.Put("b", "/2"), "prod")
	r.Exec(fmt.Sprintf(borrow, "id, tag, version, recorded, author, anchor, message"))
	wantProblem(t, problemsOf(t, r), "another set")

	// An old mark has no anchor, so only the seal that the migration makes can tell.
	old := storetest.Open(t, testdb.Release(t, 1))
	old.Put("other", "/x")
	id := record.Mark{Tag: "borrowed", Version: 1, Recorded: record.Time(0)}.Sum(pathset.Hash{})
	old.Exec("UPDATE registry_marks SET id = $1, tag = 'borrowed', version = 1, recorded = 0, author = '' "+
		"WHERE set_name = 'wide'", id[:])
	wantProblem(t, problemsOf(t, old), "wide does not match its seal")
}

// TestSlowVerifyFindsEveryEditedCell alters each cell of each table in turn, and then
// puts it back.
func TestSlowVerifyFindsEveryEditedCell(t *testing.T) {
	t.Parallel()
	ctx, r := t.Context(), sample(t)
	storetest.Succeed(t, r.Write(ctx, store.Commit{Message: "why"}, func(tx *store.Tx) error {
		storetest.Succeed(t, tx.Compose(ctx, "c", []string{"a", "a@prod"}, []string{"/w/1"}, ""))
		return tx.SetTag(ctx, storetest.Must(tx.Settle(ctx))[0].Version, "prod", false)
	}))
	db, edits := testdb.Connect(t, r.Location), 0
	for _, table := range []string{"words", "nodes", "blobs", "sets", "versions", "marks", "operations", "steps"} {
		columns, rows := testdb.Rows(t, db, "registry_"+table)
		var sets, tests []string
		for i, column := range columns {
			sets = append(sets, fmt.Sprintf("%s = $%d", column, i+1))
			tests = append(tests, fmt.Sprintf("%s = $%d", column, len(columns)+i+1))
		}
		update := fmt.Sprintf("UPDATE registry_%s SET %s WHERE %s", table, strings.Join(sets, ", "),
			strings.Join(tests, " AND "))
		for _, row := range rows {
			edits += editEachCell(t, r, db, update, row)
		}
	}
	if edits < 300 {
		t.Errorf("only %d edits were made", edits)
	}
	if problems := problemsOf(t, r); problems != nil {
		t.Errorf("with every cell put back, the problems are %q", problems)
	}
}

func editEachCell(t *testing.T, r storetest.Registry, db *sql.DB, update string, row []any) (edits int) {
	for i := range row {
		for _, value := range alterations(row[i]) {
			edited := slices.Clone(row)
			edited[i] = value
			if _, err := db.Exec(update, slices.Concat(edited, row)...); err != nil {
				continue // a constraint has stopped it
			}
			edits++
			if len(problemsOf(t, r)) == 0 {
				t.Errorf("%.30s: column %d was changed from %v to %v, unnoticed", update, i+1, row[i], value)
			}
			storetest.Must(db.Exec(update, slices.Concat(row, edited)...))
		}
	}
	return edits
}

func alterations(value any) []any {
	switch v := value.(type) {
	case int64:
		return []any{v + 1, v - 1, v + 1<<40, "text"}
	case string:
		return []any{v + "x", "!" + v}
	}
	b := value.([]byte)
	if len(b) == 0 {
		return []any{[]byte{0}, slices.Repeat([]byte{1}, 32)}
	}
	flipped := slices.Clone(b)
	flipped[len(b)-1] ^= 1
	return []any{flipped, b[:len(b)-1], append(slices.Clone(b), 0)}
}

package store

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// TestSlowVerifyFindsEveryEditedCell alters each cell of each table in turn, and then
// puts it back.
func TestSlowVerifyFindsEveryEditedCell(t *testing.T) {
	t.Parallel()
	f := newFixture(t).sample().withComposed()
	db, edits := testdb.Connect(t, f.location), 0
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
			edits += f.editEachCell(db, update, row)
		}
	}
	if edits < 300 {
		t.Errorf("only %d edits were made", edits)
	}
}

func (f *fixture) editEachCell(db *sql.DB, update string, row []any) (edits int) {
	for i := range row {
		for _, value := range alterations(row[i]) {
			edited := slices.Clone(row)
			edited[i] = value
			if _, err := db.Exec(update, slices.Concat(edited, row)...); err != nil {
				continue // a constraint has stopped it
			}
			edits++
			if len(must(f.Verify(ctx)).Problems) == 0 {
				f.t.Errorf("%.30s: column %d was changed from %v to %v, unnoticed", update, i+1, row[i], value)
			}
			must(db.Exec(update, slices.Concat(row, edited)...))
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
		f := newFixture(t).sample()
		f.damaged = true
		testdb.Exec(t, f.location, statement)
		if problems := strings.Join(must(f.Verify(ctx)).Problems, "\n"); !strings.Contains(problems, want) {
			t.Errorf("%s: problems %q, want %q", statement, problems, want)
		}
		_, err := f.Bundle(ctx, new(strings.Builder))
		fails(t, err, ErrDamaged, "")
	}
}

func TestDamageIsNeitherServedNorSealedOver(t *testing.T) {
	t.Parallel()
	f := newFixture(t).sample()
	f.damaged = true
	v1, v2 := must(f.Resolve(ctx, "a@v1")), must(f.Resolve(ctx, "a@v2"))
	testdb.Exec(t, f.location, "UPDATE registry_blobs SET data = $1 WHERE sha256 = $2", must(f.Blob(ctx, v2)),
		v1.BlobSHA256[:])
	_, err := f.Blob(ctx, v1)
	fails(t, err, ErrDamaged, "digest")

	testdb.Exec(t, f.location, "UPDATE registry_words SET word = 'iso' WHERE word = 'os'")
	_, err = f.Load(ctx, v2)
	fails(t, err, ErrDamaged, "root hash")

	testdb.Exec(t, f.location, "UPDATE registry_sets SET marks = 1 WHERE name = 'a'")
	_, err = f.Update(ctx, "a", func(*pathset.Set) (*pathset.Set, error) { return model.Set(t, "/z"), nil }, Commit{})
	fails(t, err, ErrDamaged, "seal")
}

func TestExpectCatchesARewrittenHistory(t *testing.T) {
	t.Parallel()
	honest, forged := newFixture(t), newFixture(t)
	honest.put("s", "/a")
	forged.put("s", "/a", "/leak")
	id := honest.put("s", "/b").ID.String()
	forged.put("s", "/b")
	if r := must(honest.Verify(ctx, id, id[:12])); len(r.Problems) > 0 || len(r.Expected) != 2 {
		t.Errorf("the honest history: %+v", r)
	}
	if r := must(forged.Verify(ctx, id)); len(r.Problems) != 1 {
		t.Errorf("the forged history: %+v", r)
	}
	_, err := honest.Verify(ctx, id[:4])
	fails(t, err, nil, "not a version id")
}

func TestATagRowFromAnotherSetIsFound(t *testing.T) {
	t.Parallel()
	const borrow = `UPDATE registry_marks
		SET (%[1]s) = (SELECT %[1]s FROM registry_marks WHERE set_name = 'b') WHERE set_name = 'a'`
	f := newFixture(t)
	f.damaged = true
	succeed(t, f.SetTag(ctx, f.put("a", "/1"), "prod", false, ""))
	f.put("a", "/secret")
	f.put("b", "/1")
	succeed(t, f.SetTag(ctx, f.put("b", "/2"), "prod", false, ""))
	testdb.Exec(t, f.location, fmt.Sprintf(borrow, "id, tag, version, recorded, author, anchor, message"))
	if problems := strings.Join(must(f.Verify(ctx)).Problems, "\n"); !strings.Contains(problems, "another set") {
		t.Errorf("a new mark: %q", problems)
	}

	// An old mark has no anchor, so only the seal that the migration makes can tell.
	old := openFixture(t, testdb.Release(t, 1))
	old.damaged = true
	old.put("other", "/x")
	testdb.Exec(t, old.location,
		"UPDATE registry_marks SET id = $1, tag = 'borrowed', version = 1, recorded = 0, author = '' "+
			"WHERE set_name = 'wide'", oldMarkID("borrowed"))
	problems := strings.Join(must(old.Verify(ctx)).Problems, "\n")
	if !strings.Contains(problems, "wide does not match its seal") {
		t.Errorf("an old mark: %q", problems)
	}
}

func oldMarkID(tag string) []byte {
	id := record.Mark{Tag: tag, Version: 1, Recorded: record.Time(0)}.Sum(pathset.Hash{})
	return id[:]
}

func TestMigrationDoesNotSealOverDamage(t *testing.T) {
	t.Parallel()
	f := openFixture(t, testdb.Release(t, 1))
	f.damaged = true
	testdb.Exec(t, f.location, "UPDATE registry_sets SET retired = 0")
	f.put("other", "/x")
	if problems := strings.Join(must(f.Verify(ctx)).Problems, "\n"); !strings.Contains(problems, "seal") {
		t.Errorf("problems: %q", problems)
	}
}

// Whoever recomputes every hash can still not make a composed set differ from its recipe.
func TestVerifyMakesComposedVersionsAgain(t *testing.T) {
	t.Parallel()
	for want, forge := range map[string]func(tx *Tx, d *draft){
		"c@v2 does not hold what its recipe gives": func(tx *Tx, d *draft) {
			d.build, d.origin = d.oldBuild, d.parent.Origin
			succeed(t, d.setPaths(func(*pathset.Set) (*pathset.Set, error) { return model.Set(t, "/leak"), nil }))
			must(tx.record(ctx, d))
		},
		"c@v1 is stale": func(tx *Tx, _ *draft) { must(tx.Put(ctx, "a", model.Set(t, "/other"), "")) },
	} {
		f := newFixture(t).sample().withComposed()
		f.damaged = true
		succeed(t, f.Write(ctx, Commit{}, func(tx *Tx) error {
			forge(tx, must(tx.startDraft(ctx, "c", "")))
			tx.pendingWork = newPendingWork()
			return nil
		}))
		if problems := strings.Join(must(f.Verify(ctx)).Problems, "\n"); !strings.Contains(problems, want) {
			t.Errorf("problems %q, want %q", problems, want)
		}
	}
}

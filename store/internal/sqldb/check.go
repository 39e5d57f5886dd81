package sqldb

import (
	"context"
	"fmt"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// Check lists the damage that only this layer can see: in the database's own
// structures, in the sets' seals, and rows that no set accounts for.
func (db *DB) Check(ctx context.Context) (problems []string, err error) {
	if ready, err := db.isReady(ctx); !ready {
		return nil, err
	}
	if problems, err = db.dialect.checkStorage(ctx, db.Reader); err != nil {
		return nil, err
	}
	strays, err := db.texts(ctx, `
		SELECT set_name || '@v' || number || ' is stored, but is not part of any set''s history' FROM registry_versions
			WHERE NOT EXISTS (SELECT 1 FROM registry_sets WHERE name = set_name AND number BETWEEN 1 AND head)
		UNION ALL SELECT set_name || ': tag move ' || number || ' is stored, but is not part of any set''s history' FROM registry_marks
			WHERE NOT EXISTS (SELECT 1 FROM registry_sets WHERE name = set_name AND number BETWEEN 1 AND marks)
		UNION ALL SELECT 'blobs that no version refers to: ' || count(*)
			FROM (SELECT sha256 FROM registry_blobs EXCEPT SELECT blob_sha256 FROM registry_versions) AS unused
			HAVING count(*) > 0`)
	if err != nil {
		return nil, err
	}
	seals, err := db.brokenSeals(ctx, "")
	return append(append(problems, strays...), seals...), err
}

func (r Reader) brokenSeals(ctx context.Context, and string, args ...any) (problems []string, err error) {
	var s record.Set
	var seal, head pathset.Hash
	err = r.each(ctx, `SELECT name, head, marks, retired, seal, id FROM registry_sets CROSS JOIN registry_versions
		WHERE set_name = name AND number = head`+and, args,
		[]any{&s.Name, &s.Head, &s.Marks, &s.Retired, (*hashColumn)(&seal), (*hashColumn)(&head)}, func() {
			if s.Seal(head) != seal {
				problems = append(problems, fmt.Sprintf("set %s does not match its seal: its name, state or newest history was altered", s.Name))
			}
		})
	return problems, err
}

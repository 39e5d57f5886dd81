package sqldb

import (
	"context"
	"fmt"
	"strings"
)

// Check lists the damage that only this layer can see: in the database's own
// structures, and rows that no set accounts for.
func (db *DB) Check(ctx context.Context) ([]string, error) {
	version, err := db.readSchema(ctx)
	if version == 0 {
		return nil, err
	}
	problems, err := db.dialect.checkStorage(ctx, db.reader)
	if err != nil {
		return nil, err
	}
	queries := []string{strayVersions, strayMarks, fmt.Sprintf(strayBlobs, "")}
	if version > 1 {
		queries = []string{strayVersions, strayMarks, fmt.Sprintf(strayBlobs, exceptBuilds), strayBuilds}
	}
	if version >= operationsSchema {
		queries = append(queries, straySteps, strayOperations)
	}
	strays, err := db.texts(ctx, strings.Join(queries, " UNION ALL "))
	return append(problems, strays...), err
}

const (
	strayVersions = `
		SELECT set_name || '@v' || number || ' is stored, but is not part of any set''s history'
		FROM registry_versions
		WHERE NOT EXISTS (SELECT 1 FROM registry_sets WHERE name = set_name AND number BETWEEN 1 AND head)`
	strayMarks = `
		SELECT set_name || ': tag move ' || number || ' is stored, but is not part of any set''s history'
		FROM registry_marks
		WHERE NOT EXISTS (SELECT 1 FROM registry_sets WHERE name = set_name AND number BETWEEN 1 AND marks)`
	strayBuilds = `
		SELECT set_name || '@v' || number || ' has a recipe that its id does not cover'
		FROM registry_versions
		WHERE length(origin) = 0 AND length(recipe_sha256) + length(members_sha256) > 0`
	straySteps = `
		SELECT DISTINCT 'op:' || op || ' is missing, though some history is recorded under it'
		FROM registry_steps
		WHERE op <> 0 AND NOT EXISTS (SELECT 1 FROM registry_operations WHERE number = op)`
	strayOperations = `
		SELECT 'an operation has the number ' || number FROM registry_operations WHERE number < 1`
	strayBlobs = `
		SELECT 'blobs that no version refers to: ' || count(*)
		FROM (SELECT sha256 FROM registry_blobs EXCEPT SELECT blob_sha256 FROM registry_versions %s) AS unused
		HAVING count(*) > 0`
	exceptBuilds = `
		EXCEPT SELECT recipe_sha256 FROM registry_versions
		EXCEPT SELECT members_sha256 FROM registry_versions`
)

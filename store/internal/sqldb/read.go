package sqldb

import (
	"cmp"
	"context"
	"crypto/sha256"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// Sets returns the set with the given name, or for "" all sets in name order. It
// finds none in a registry that is yet to be made.
//
// Every read starts here, so this is where a migration by another process is noticed.
func (r Reader) Sets(ctx context.Context, name string) ([]record.Set, error) {
	exists, err := r.Exists(ctx)
	if !exists {
		return nil, err
	}
	wasSchema1 := r.isSchema1()
	sets, err := r.sets(ctx, name)
	if err == nil || !wasSchema1 {
		return sets, err
	}
	if _, err := r.readSchema(ctx); err != nil {
		return nil, err
	}
	if r.isSchema1() {
		return nil, err
	}
	return r.sets(ctx, name)
}

func (r Reader) sets(ctx context.Context, name string) (sets []record.Set, err error) {
	var s record.Set
	query := "SELECT name, head, marks, retired, used, history_seal FROM registry_sets"
	if r.isSchema1() {
		query = "SELECT name, head, marks, retired, 0, seal FROM registry_sets"
		s.SealKind = record.CountSeal
	}
	var args []any
	if name != "" {
		query += " WHERE name = $1"
		args = []any{name}
	}
	columns := []any{&s.Name, &s.Head, &s.Marks, &s.Retired, &s.Used, (*hashColumn)(&s.Seal)}
	err = r.each(ctx, query, args, columns, func() { sets = append(sets, s) })
	slices.SortFunc(sets, func(a, b record.Set) int { return strings.Compare(a.Name, b.Name) })
	return sets, err
}

// The columns that every schema has.
const (
	versionColumns = `set_name, number, id, root, blob_sha256, blob_bytes,
		paths, nested, nodes, new_nodes, date, recorded, author, message`
	markColumns = "id, tag, version, recorded, author"
)

func (r Reader) versions(ctx context.Context, from string, args ...any) (versions []record.Version, err error) {
	var v record.Version
	query := "SELECT " + versionColumns
	columns := []any{
		&v.Set, &v.Number, (*hashColumn)(&v.ID), (*hashColumn)(&v.Root), (*hashColumn)(&v.BlobSHA256), &v.BlobBytes,
		&v.Paths, &v.Nested, &v.Nodes, &v.NewNodes,
		(*timeColumn)(&v.Date), (*timeColumn)(&v.Recorded), &v.Author, &v.Message,
	}
	if !r.isSchema1() {
		query += ", origin"
		columns = append(columns, (*optionalHash)(&v.Origin))
	}
	err = r.each(ctx, query+" FROM "+from, args, columns, func() { versions = append(versions, v) })
	return versions, err
}

// Versions returns a set's versions from number newest down to oldest.
func (r Reader) Versions(ctx context.Context, set string, newest, oldest int) ([]record.Version, error) {
	const from = "registry_versions WHERE set_name = $1 AND number BETWEEN $2 AND $3 ORDER BY number DESC"
	return r.versions(ctx, from, set, oldest, newest)
}

// Heads returns the latest version of every set.
func (r Reader) Heads(ctx context.Context) ([]record.Version, error) {
	if r.schema.Load() == 0 {
		return nil, nil
	}
	return r.versions(ctx, "registry_sets CROSS JOIN registry_versions WHERE set_name = name AND number = head")
}

// Marks returns a set's marks. Those of one tag come oldest first.
func (r Reader) Marks(ctx context.Context, set record.Set) (marks []record.Mark, err error) {
	if set.Marks == 0 {
		return nil, nil
	}
	var m record.Mark
	query := "SELECT " + markColumns
	columns := []any{(*hashColumn)(&m.ID), &m.Tag, &m.Version, (*timeColumn)(&m.Recorded), &m.Author}
	if !r.isSchema1() {
		query += ", anchor, message"
		columns = append(columns, (*optionalHash)(&m.Anchor), &m.Message)
	}
	query += " FROM registry_marks WHERE set_name = $1 AND number <= $2 ORDER BY number"
	err = r.each(ctx, query, []any{set.Name, set.Marks}, columns, func() { marks = append(marks, m) })
	return marks, err
}

// Blob returns a version's blob.
func (r Reader) Blob(ctx context.Context, v record.Version) (blob []byte, err error) {
	const query = "SELECT data FROM registry_blobs WHERE sha256 = $1"
	err = r.each(ctx, query, []any{v.BlobSHA256[:]}, []any{&blob}, func() {})
	return blob, err
}

// Build returns how a composed version was made.
func (r Reader) Build(ctx context.Context, v record.Version) (build record.Build, err error) {
	const query = `SELECT recipe.data, members.data FROM registry_versions
		JOIN registry_blobs AS recipe ON recipe.sha256 = recipe_sha256
		JOIN registry_blobs AS members ON members.sha256 = members_sha256
		WHERE set_name = $1 AND number = $2`
	var members []byte
	if err := r.each(ctx, query, []any{v.Set, v.Number}, []any{&build.Recipe, &members}, func() {}); err != nil {
		return record.Build{}, err
	}
	c := record.NewCursor(members)
	build.Members = c.Uints()
	if !c.Finished() {
		return record.Build{}, record.Damaged("the recipe of %s@v%d is missing or malformed", v.Set, v.Number)
	}
	return build, nil
}

// Recipes returns the recipe of each composed set that is not retired, by name.
// It checks each against its digest: a set that is overlooked would go stale.
func (r Reader) Recipes(ctx context.Context) (map[string]string, error) {
	recipes := map[string]string{}
	if r.schema.Load() < 2 {
		return recipes, nil
	}
	const query = `SELECT name, recipe_sha256, data FROM registry_sets
		CROSS JOIN registry_versions LEFT JOIN registry_blobs ON sha256 = recipe_sha256
		WHERE set_name = name AND number = head AND retired = 0 AND length(origin) > 0`
	var name string
	var digest pathset.Hash
	var text []byte
	var damage error
	err := r.each(ctx, query, nil, []any{&name, (*hashColumn)(&digest), &text}, func() {
		recipes[name] = string(text)
		if sha256.Sum256(text) != digest {
			damage = record.Damaged("the recipe of %s is missing or does not match its digest", name)
		}
	})
	return recipes, cmp.Or(err, damage)
}

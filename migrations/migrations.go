// Package migrations embeds the schema of a registry, as goose migrations for
// each database. A released migration is never edited.
package migrations

import "embed"

// FS holds the directories sqlite and postgres, with the same versions in each.
//
//go:embed sqlite/*.sql postgres/*.sql
var FS embed.FS

package sqldb

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// wordsPerBatch bounds the values held for inserts, each larger than most words.
const wordsPerBatch = 1 << 15

// Intern returns the ids of distinct, sorted words, and adds those that are new.
func (tx *Tx) Intern(ctx context.Context, words []string) ([]record.WordID, error) {
	ids := make([]record.WordID, len(words))
	last, err := tx.number(ctx, "SELECT coalesce(max(id), 0) FROM registry_words")
	if err != nil {
		return nil, err
	}
	if last > 0 {
		if err := tx.findWords(ctx, words, ids); err != nil {
			return nil, err
		}
	}
	var values []any
	for i, word := range words {
		if ids[i] == 0 {
			last++
			ids[i] = record.WordID(last)
			values = append(values, int64(last), word)
		}
		if len(values) == 2*wordsPerBatch || i == len(words)-1 {
			if err := tx.insert(ctx, "registry_words", "id, word", "", values...); err != nil {
				return nil, err
			}
			values = values[:0]
		}
	}
	return ids, nil
}

func (tx *Tx) findWords(ctx context.Context, words []string, ids []record.WordID) error {
	var id int64
	var word string
	test, list := tx.dialect.anyText(words)
	return tx.each(ctx, "SELECT id, word FROM registry_words WHERE word "+test, []any{list}, []any{&id, &word}, func() {
		if i, ok := slices.BinarySearch(words, word); ok {
			ids[i] = record.WordID(id)
		}
	})
}

// AddNodes stores nodes, whose ids continue from NodeCount.
func (tx *Tx) AddNodes(ctx context.Context, nodes []record.Node) error {
	values := make([]any, 0, 4*len(nodes))
	for i, n := range nodes {
		values = append(values, int64(n.ID), shortHash(n.Hash), nodes[i].Hash[:], n.Body)
	}
	return tx.insert(ctx, "registry_nodes", "id, short_hash, hash, body", "", values...)
}

// AddVersions stores headers with their blobs and builds. A blob may be nil if an earlier version has had it.
func (tx *Tx) AddVersions(ctx context.Context, versions []record.NewVersion) error {
	var blobs, headers []any
	isListed := map[pathset.Hash]bool{}
	list := func(digest pathset.Hash, data []byte) pathset.Hash {
		if !isListed[digest] {
			isListed[digest] = true
			blobs = append(blobs, digest[:], data)
		}
		return digest
	}
	for _, v := range versions {
		if v.Blob != nil {
			list(v.BlobSHA256, v.Blob)
		}
		var recipeSum, membersSum pathset.Hash
		if v.Build.Recipe != "" {
			recipe, members := []byte(v.Build.Recipe), record.AppendList(nil, v.Build.Members)
			recipeSum = list(sha256.Sum256(recipe), recipe)
			membersSum = list(sha256.Sum256(members), members)
		}
		headers = append(headers, v.Set, v.Number, v.ID[:], v.Root[:], v.BlobSHA256[:], v.BlobBytes,
			v.Paths, v.Nested, v.Nodes, v.NewNodes, v.Date.Unix(), v.Recorded.Unix(), v.Author, v.Message,
			optionalBytes(v.Origin), optionalBytes(recipeSum), optionalBytes(membersSum))
	}
	if err := tx.insert(ctx, "registry_blobs", "sha256, data", "ON CONFLICT DO NOTHING", blobs...); err != nil {
		return err
	}
	return tx.insert(ctx, "registry_versions", versionColumns+", origin, recipe_sha256, members_sha256", "", headers...)
}

// PutSets stores the rows of distinct, sealed sets.
func (tx *Tx) PutSets(ctx context.Context, sets []record.Set) error {
	var values []any
	for _, s := range sets {
		values = append(values, s.Name, s.Head, s.Marks, record.Bit(s.Retired), record.Bit(s.Used), s.Seal[:])
	}
	return tx.insert(ctx, "registry_sets", "name, head, marks, retired, used, history_seal",
		`ON CONFLICT (name) DO UPDATE SET head = excluded.head, marks = excluded.marks,
			retired = excluded.retired, used = excluded.used, history_seal = excluded.history_seal`,
		values...)
}

// AddMarks stores marks, whose sets are stored already.
func (tx *Tx) AddMarks(ctx context.Context, marks []record.NewMark) error {
	var values []any
	for _, m := range marks {
		values = append(values, m.Set, m.Number, m.ID[:], m.Tag, m.Version, m.Recorded.Unix(), m.Author)
		values = append(values, optionalBytes(m.Anchor), m.Message)
	}
	return tx.insert(ctx, "registry_marks", "set_name, number, "+markColumns+", anchor, message", "", values...)
}

// insert adds rows, given as one list of values, to the columns of a table.
func (tx *Tx) insert(ctx context.Context, table, columns, suffix string, values ...any) error {
	if err := tx.checkTexts(ctx, values); err != nil {
		return err
	}
	width := strings.Count(columns, ",") + 1
	text, size := "", 0
	for chunk := range slices.Chunk(values, width*tx.dialect.rowsPerInsert()) {
		if len(chunk) != size {
			size = len(chunk)
			text = "INSERT INTO " + table + " (" + columns + ") VALUES " + placeholders(size, width) + " " + suffix
		}
		if err := tx.exec(ctx, text, chunk); err != nil {
			return tx.dialect.explain(err, false)
		}
	}
	return nil
}

// checkTexts refuses text that would come back changed, as some characters do
// from a server whose encoding is EUC_JP.
func (tx *Tx) checkTexts(ctx context.Context, values []any) error {
	if tx.encoding == "" {
		return nil
	}
	var texts []string
	for _, value := range values {
		if text, _ := value.(string); utf8.RuneCountInString(text) != len(text) {
			texts = append(texts, text)
		}
	}
	if texts == nil {
		return nil
	}
	echoes, err := tx.texts(ctx, "SELECT unnest($1::text[])", texts)
	for i, echo := range echoes {
		if echo != texts[i] {
			return hint.Add(fmt.Errorf("the database's encoding, %s, cannot hold %.80q", tx.encoding, texts[i]), useUTF8)
		}
	}
	return err
}

// placeholders returns "($1,$2),($3,$4)" for n = 4 and width = 2.
func placeholders(n, width int) string {
	text := []byte("($1")
	for i := 1; i < n; i++ {
		if i%width == 0 {
			text = append(text, "),($"...)
		} else {
			text = append(text, ",$"...)
		}
		text = strconv.AppendInt(text, int64(i+1), 10)
	}
	return string(text) + ")"
}

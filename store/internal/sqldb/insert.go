package sqldb

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"example.com/registry/internal/base/hint"
)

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

package contract

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
)

const indent = "  "

// Write writes value, indented.
func Write(w io.Writer, value any) error {
	if replayed, ok := value.(interface{ traffic() *Traffic }); ok && replayed.traffic() != nil {
		return writeWithTraffic(w, value, replayed.traffic())
	}
	e := json.NewEncoder(w)
	e.SetIndent("", indent)
	return e.Encode(value)
}

func (s DiffSummary) traffic() *Traffic    { return s.Traffic }
func (s CatalogSummary) traffic() *Traffic { return s.Traffic }
func (a Aftermath) traffic() *Traffic      { return a.Traffic }

// writeWithTraffic writes a value whose traffic may have a million rows, without holding their
// text. It encodes the value with empty lists, and writes the rows in their place.
func writeWithTraffic(w io.Writer, value any, t *Traffic) error {
	lost, gained := t.Lost, t.Gained
	t.Lost, t.Gained = []Affected{}, []Affected{}
	text, err := json.MarshalIndent(value, "", indent)
	t.Lost, t.Gained = lost, gained
	if err != nil {
		return err
	}
	const margin = indent + indent
	for _, list := range []struct {
		name string
		rows []Affected
	}{{"lost", lost}, {"gained", gained}} {
		field := fmt.Sprintf("\n%s%q: ", margin, list.name) // which no string can hold, having a line feed
		before, after, _ := bytes.Cut(text, []byte(field+"[]"))
		if _, err := fmt.Fprintf(w, "%s%s", before, field); err != nil {
			return err
		}
		if err := writeList(w, margin, withoutErrors(list.rows)); err != nil {
			return err
		}
		text = after
	}
	_, err = fmt.Fprintf(w, "%s\n", text)
	return err
}

func withoutErrors[T any](items []T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for _, item := range items {
			if !yield(item, nil) {
				return
			}
		}
	}
}

// WriteEach writes what Write would for a list, but holds only one item at a time.
func WriteEach[T any](w io.Writer, items iter.Seq2[T, error]) error {
	if err := writeList(w, "", items); err != nil {
		return err
	}
	_, err := io.WriteString(w, "\n")
	return err
}

// writeList writes a list whose field stands at a margin.
func writeList[T any](w io.Writer, margin string, items iter.Seq2[T, error]) error {
	separator, end := "[", "[]"
	for item, err := range items {
		if err != nil {
			return err
		}
		text, err := json.MarshalIndent(item, margin+indent, indent)
		if err != nil {
			return err
		}
		if _, err := fmt.Fprintf(w, "%s\n%s%s", separator, margin+indent, text); err != nil {
			return err
		}
		separator, end = ",", "\n"+margin+"]"
	}
	_, err := io.WriteString(w, end)
	return err
}

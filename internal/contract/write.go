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
	if audit, ok := value.(*Audit); ok {
		return writeAudit(w, *audit)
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

// writeAudit writes an audit, which may have a million events, without holding their text.
func writeAudit(w io.Writer, a Audit) error {
	events := a.Events
	a.Events = []*Event{}
	text, err := json.MarshalIndent(a, "", indent)
	if err != nil {
		return err
	}
	const field = "\n" + indent + `"events": ` // which no string can hold, having a line feed
	before, after, _ := bytes.Cut(text, []byte(field+"[]"))
	if _, err := fmt.Fprintf(w, "%s%s", before, field); err != nil {
		return err
	}
	if err := writeList(w, indent, withoutErrors(events)); err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s\n", after)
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
	return (&ListWriter[T]{W: w}).End(items)
}

// A ListWriter writes a JSON list whose items come in several parts.
type ListWriter[T any] struct {
	W io.Writer

	margin  string // at which the list's field stands
	isBegun bool
}

// Add writes one item.
func (l *ListWriter[T]) Add(item T) error {
	text, err := json.MarshalIndent(item, l.margin+indent, indent)
	if err != nil {
		return err
	}
	separator := "["
	if l.isBegun {
		separator = ","
	}
	l.isBegun = true
	_, err = fmt.Fprintf(l.W, "%s\n%s%s", separator, l.margin+indent, text)
	return err
}

// End writes the last items, and ends the list and its line.
func (l *ListWriter[T]) End(items iter.Seq2[T, error]) error {
	if err := l.close(items); err != nil {
		return err
	}
	_, err := io.WriteString(l.W, "\n")
	return err
}

func (l *ListWriter[T]) close(items iter.Seq2[T, error]) error {
	for item, err := range items {
		if err != nil {
			return err
		}
		if err := l.Add(item); err != nil {
			return err
		}
	}
	end := "[]"
	if l.isBegun {
		end = "\n" + l.margin + "]"
	}
	_, err := io.WriteString(l.W, end)
	return err
}

// writeList writes a list whose field stands at a margin.
func writeList[T any](w io.Writer, margin string, items iter.Seq2[T, error]) error {
	return (&ListWriter[T]{W: w, margin: margin}).close(items)
}

// Package ref reads references and selections, and finds the versions that they name.
package ref

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store/internal/names"
	"example.com/registry/store/internal/record"
)

// A reference is NAME[@SELECTOR][@WHEN][~BACK], where WHEN is a date or op:N.
type reference struct {
	text           string
	name, selector string
	dated, atOp    bool
	when           time.Time
	op             int
	back           int
}

// isPast reports whether ref says when it is to be read.
func (ref reference) isPast() bool { return ref.dated || ref.atOp }

// isTag reports whether the selector of ref is a tag.
func (ref reference) isTag() bool {
	_, isNumber := names.ParseNumber(ref.selector)
	return ref.selector != "" && !isNumber && !names.IsIDPrefix(ref.selector)
}

func parse(text string) (reference, error) {
	rest, steps, isRelative := strings.Cut(text, "~")
	parts := strings.Split(rest, "@")
	ref := reference{text: text, name: parts[0]}
	wellFormed := len(parts) <= 3 && !slices.Contains(parts, "")
	if isRelative {
		back, err := strconv.Atoi(cmp.Or(steps, "1"))
		ref.back = back
		wellFormed = wellFormed && err == nil && strings.Trim(steps, "0123456789") == ""
	}
	if len(parts) == 3 {
		wellFormed = wellFormed && names.CheckTag(parts[1]) == nil
	}
	if !wellFormed {
		return reference{}, hint.Add(record.NotFound("%q is not a reference", text),
			"write NAME, NAME@v3, NAME@TAG, NAME@ID, NAME@2025-01-31, NAME@op:12, NAME@TAG@2025-01-31 or NAME~2")
	}
	if len(parts) == 1 {
		return ref, nil
	}
	last := parts[len(parts)-1]
	ref.when, ref.dated = selection.ParseTime(last, time.Now())
	ref.op, ref.atOp = selection.ParseOp(last)
	mustSayWhen := len(parts) == 3 || names.LooksLikeDate(last) || strings.HasPrefix(last, "op:")
	if mustSayWhen && !ref.isPast() {
		return reference{}, hint.Add(record.NotFound("%q is not a date or an operation", last),
			"write 2025-01-31, 2025-01-31T12:00:00Z or op:12")
	}
	if !ref.isPast() || len(parts) == 3 {
		ref.selector = parts[1]
	}
	return ref, nil
}

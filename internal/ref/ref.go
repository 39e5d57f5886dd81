// Package ref reads references and selections, and is the only place that does:
//
//	NAME[@VERSION][@WHEN][~BACK]
//
// A NAME with * or ? makes a selection, such as sku-*@prod. A bare reference has none.
package ref

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/hint"
)

// A Ref names one version of a set, or of each set that its name matches.
type Ref struct {
	Name    string // "" in v3, @prod, op:3 and ~2
	Version string // a number, the start of an id or a tag; "" for the latest
	When    Moment
	Back    int

	steps string // Back as it was typed, with its ~
}

// All selects the latest version of every set.
var All = Ref{Name: "*"}

// ErrMalformed reports a text that is not spelt as a reference is.
var ErrMalformed = errors.New("is not a reference")

// Parse reads a reference. The empty text is the bare one to the latest version.
func Parse(text string) (Ref, error) {
	rest, steps, isRelative := strings.Cut(text, "~")
	if _, isOp := ParseOp(rest); isOp || IsBareNumber(rest) {
		rest = "@" + rest
	}
	parts := strings.Split(rest, "@")
	r, parts := Ref{Name: parts[0]}, parts[1:]
	if len(parts) > 2 || slices.Contains(parts, "") || len(parts) == 2 && !IsTag(parts[0]) {
		return Ref{}, errMalformed(text)
	}
	if isRelative {
		r.steps = "~" + steps
		var err error
		if r.Back, err = strconv.Atoi(cmp.Or(steps, "1")); err != nil || strings.Trim(steps, digits) != "" {
			return Ref{}, errMalformed(text)
		}
	}
	if len(parts) == 0 {
		return r, nil
	}

	last := parts[len(parts)-1]
	r.When = parseMoment(last)
	mustSayWhen := len(parts) == 2 || looksLikeDate(last) || strings.HasPrefix(last, "op:")
	if mustSayWhen && r.When.IsNow() {
		return Ref{}, hint.Add(fmt.Errorf("%q %w: %q is not a date or an operation", text, ErrMalformed, last),
			"write 2025-01-31, 2025-01-31T12:00:00Z or op:12")
	}
	if r.When.IsNow() || len(parts) == 2 {
		r.Version = parts[0]
	}
	return r, nil
}

func errMalformed(text string) error {
	return hint.Add(fmt.Errorf("%q %w", text, ErrMalformed),
		"write NAME, NAME@v3, NAME@TAG, NAME@ID, NAME@2025-01-31, NAME@op:12, NAME@TAG@2025-01-31 or NAME~2")
}

// Suffix returns what follows the name: "@prod", "~1" or "".
func (r Ref) Suffix() (suffix string) {
	if r.Version != "" {
		suffix += "@" + r.Version
	}
	if !r.When.IsNow() {
		suffix += "@" + r.When.text
	}
	return suffix + r.steps
}

func (r Ref) String() string { return r.Name + r.Suffix() }

// Of returns the same reference to another set.
func (r Ref) Of(set string) Ref {
	r.Name = set
	return r
}

// Tag returns the tag that r goes by, or "".
func (r Ref) Tag() string {
	if _, isNumber := ParseNumber(r.Version); isNumber || IsIDPrefix(r.Version) {
		return ""
	}
	return r.Version
}

// Follows reports whether r names the latest version or a tag, and so moves with it.
func (r Ref) Follows() bool {
	return (r.Version == "" || IsTag(r.Version)) && r.When.IsNow() && r.steps == ""
}

// IsSelection reports whether r can name several sets.
func (r Ref) IsSelection() bool { return strings.ContainsAny(r.Name, "*?[") }

// Matches reports whether the name of r takes in a set.
func (r Ref) Matches(set string) bool {
	matches, _ := path.Match(r.Name, set) // a malformed name matches nothing
	return matches
}

// CheckLatest refuses a reference that says more than a name. Taker is the command or the flag.
func (r Ref) CheckLatest(taker string) error {
	if r.Suffix() == "" {
		return nil
	}
	err := fmt.Errorf("%s takes sets by name, and no %s", taker, r.Suffix())
	return hint.Add(err, "write '%s'", cmp.Or(r.Name, "NAME"))
}

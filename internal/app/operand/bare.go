package operand

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
)

// isBare reports whether ref is a version without its set: v3, v3~1, @prod, op:3 or ~2.
func isBare(ref string) bool {
	name, _, _ := strings.Cut(ref, "~")
	numeral, startsWithV := strings.CutPrefix(name, "v")
	isNumber := startsWithV && numeral != "" && strings.Trim(numeral, "0123456789") == ""
	_, isOp := selection.ParseOp(name)
	return name == "" || name[0] == '@' || isNumber || isOp
}

// qualify returns the reference to a version of a set, or for no set ref itself.
func qualify(set, ref string) string {
	if set == "" || ref == "" || ref[0] == '~' || ref[0] == '@' {
		return set + ref
	}
	return set + "@" + ref
}

// Qualify gives a bare reference the name of the default set.
func (r *Resolver) Qualify(ctx context.Context, ref string) (_ string, err error) {
	if !isBare(ref) {
		return ref, nil
	}
	r.UsedSet = true
	if r.Set == "" {
		if r.Set, err = r.onlySet(ctx); err != nil {
			return "", err
		}
	}
	return qualify(r.Set, ref), nil
}

var errWhichSet = errors.New("say which set is meant")

func (r *Resolver) onlySet(ctx context.Context) (string, error) {
	s, err := r.Open()
	if err != nil {
		return "", err
	}
	heads, err := s.List(ctx)
	if err != nil {
		return "", err
	}
	var names []string
	for _, h := range heads {
		if !h.Retired || len(heads) == 1 {
			names = append(names, h.Set)
		}
	}
	if len(names) != 1 {
		err := fmt.Errorf("%w: the registry has %s", errWhichSet, cmp.Or(hint.Some(names), "none in use"))
		return "", hint.Add(err, "write NAME@v3 or NAME@op:12, or give --set NAME or REGISTRY_SET")
	}
	return names[0], nil
}

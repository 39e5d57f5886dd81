package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/registry/codec"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/traffic"
)

// oneOf checks the value of a flag.
func oneOf(flag, value string, allowed []string) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	err := fmt.Errorf("--%s cannot be %q", flag, value)
	return hint.Add(err, "%suse one of %s", didYouMean(value, allowed, ""), strings.Join(allowed, ", "))
}

// choice returns a flag's value, which is one of allowed, or else the first of those.
func (a *app) choice(flag string, allowed []string) (string, error) {
	value := cmp.Or(a.flags.String(flag), allowed[0])
	return value, oneOf(flag, value, allowed)
}

// number returns a flag's value, which must be positive, or zero if it is not given.
func (a *app) number(flag string) (int, error) {
	text := a.flags.String(flag)
	n, err := strconv.Atoi(text)
	if text != "" && (err != nil || n < 1) {
		return 0, hint.Add(fmt.Errorf("--%s cannot be %q", flag, text), "give a whole number above 0, in digits alone")
	}
	return n, nil
}

// checkPathFlags refuses a stray slash in any flag whose help calls its value a PATH or a PATTERN.
func (a *app) checkPathFlags() error {
	for _, f := range a.command.flags {
		name, usage := f.Names()[0], f.(cli.DocGenerationFlag).GetUsage()
		if !a.flags.IsSet(name) || !strings.Contains(usage, "`PATH`") && !strings.Contains(usage, "`PATTERN`") {
			continue
		}
		values := []string{a.flags.String(name)}
		if isRepeatable(f) {
			values = a.flags.StringSlice(name)
		}
		for _, value := range values {
			if name == "request-prefix" && value == "/" { // which stands for a server without a prefix
				continue
			}
			if err := source.CheckSlashes("--"+name, value); err != nil {
				return err
			}
		}
	}
	return nil
}

// path returns a flag's value as a path, or "" if it is not given.
func (a *app) path(flag string) (string, error) {
	a.acted["url-encode"] = a.acted["url-encode"] || a.flags.IsSet(flag)
	return a.operands.Input.Path("--"+flag, a.flags.String(flag))
}

// spellings is like path, and under --url-encode also returns the path as it was
// typed, which may be encoded already.
func (a *app) spellings(flag string) ([]string, error) {
	path, err := a.path(flag)
	if path == "" {
		return nil, err
	}
	typed, err := input.Options{}.Path("--"+flag, a.flags.String(flag))
	if err != nil || typed == path {
		return []string{path}, nil //nolint:nilerr // encoding may have made it valid
	}
	return []string{path, typed}, nil
}

// under returns the spellings of the pattern in --under.
func (a *app) under() (patterns []pattern.Pattern, _ error) {
	spellings, err := a.spellings("under")
	for _, text := range spellings {
		p, err := pattern.Parse(text)
		if err != nil {
			return nil, err
		}
		patterns = append(patterns, p)
	}
	return patterns, err
}

// duration reads a flag such as 30d or 12h, or gives zero if it is not given.
func (a *app) duration(flag string) (time.Duration, error) {
	text, unit := a.flags.String(flag), time.Duration(1)
	if text == "" {
		return 0, nil
	}
	if days, inDays := strings.CutSuffix(text, "d"); inDays {
		text, unit = days+"h", 24
	}
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 || d > math.MaxInt64/unit {
		return 0, hint.Add(fmt.Errorf("--%s cannot be %q", flag, a.flags.String(flag)), "give a time such as 30d or 12h")
	}
	return d * unit, nil
}

func (a *app) patterns(flag string) ([]pattern.Pattern, error) {
	a.acted["url-encode"] = a.acted["url-encode"] || a.flags.IsSet(flag)
	return a.operands.Input.Patterns("--"+flag, a.flags.StringSlice(flag))
}

func (a *app) author() string {
	if name := cmp.Or(a.flags.String("author"), os.Getenv("REGISTRY_AUTHOR")); name != "" {
		return name
	}
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return cmp.Or(os.Getenv("LOGNAME"), os.Getenv("USER"), "unknown")
}

var packNames = []string{"fast", "best"}

func (a *app) effort() (codec.Effort, error) {
	name, err := a.choice("pack", packNames)
	if name == "best" {
		return codec.Best, err
	}
	return codec.Fast, err
}

// date returns the first and the last second of a flag's day or time, or zero if it is not given.
func (a *app) date(flag string) (first, last time.Time, _ error) {
	text := a.flags.String(flag)
	first, last, isDate := ref.ParseDate(text)
	// To a write, the zero time means now.
	if text != "" && (!isDate || flag == "date" && first.IsZero()) {
		return first, last, hint.Add(fmt.Errorf("--%s cannot be %q", flag, text), "write 2025-01-31 or 2025-01-31T12:00:00Z")
	}
	return first, last, nil
}

func (a *app) gate() (g plan.Gate, err error) {
	for _, value := range a.flags.StringSlice("fail-on") {
		for way := range strings.SplitSeq(value, ",") {
			if err := oneOf("fail-on", way, plan.GateWays); err != nil {
				return g, err
			}
			g.Widen = g.Widen || way == "widen"
			g.Traffic = g.Traffic || way == "traffic"
			g.Narrow = g.Narrow || way == "narrow"
			g.Overwrite = g.Overwrite || way == "overwrite"
		}
	}
	if g.Overwrite && a.command.name != "import" {
		return g, hint.New("--fail-on overwrite is only for import", "drop it; --expect guards against another writer")
	}
	if a.flags.IsSet("allow") && !g.GuardsAccess() && !g.Traffic {
		return g, hint.New("--allow checks nothing without --fail-on widen, narrow or traffic",
			"add --fail-on widen, or --fail-on widen,narrow")
	}
	if g.Traffic && !a.flags.IsSet("requests") {
		return g, hint.New("--fail-on traffic has no requests to go by", "name a log with --requests FILE")
	}
	if g.Allow, err = a.patterns("allow"); err != nil {
		return g, err
	}
	g.MaxBytes, err = a.number("max-bytes")
	return g, err
}

func (a *app) requestSource() (s traffic.Source, err error) {
	s = traffic.Source{Files: a.flags.StringSlice("requests"), Input: a.operands.Input}
	if s.Rules.Prefixes, err = a.requestPrefixes(); err != nil {
		return s, err
	}
	return s, a.operands.Claim(s.Files...)
}

func (a *app) requestPrefixes() (prefixes pattern.Prefixes, _ error) {
	for _, text := range a.flags.StringSlice("request-prefix") {
		p, err := input.Options{}.Pattern("--request-prefix", text)
		if err != nil {
			return nil, err
		}
		prefixes = append(prefixes, p)
	}
	return prefixes, nil
}

// replaySource is requestSource for a change, whose input flags are about its own files.
func (a *app) replaySource() (traffic.Source, error) {
	s, err := a.requestSource()
	isAboutRequests := s.Input.Format == "tree" && !slices.ContainsFunc(a.args, source.IsDir)
	s = s.BesideSets()
	if isAboutRequests && len(s.Files) > 0 {
		s.Input.Format, a.acted["input-format"] = "tree", true
	}
	switch {
	case err != nil:
		return s, err
	case len(s.Files) == 0:
		return s, a.refuse("needs --requests", "request-prefix")
	}
	return s, s.RefuseAsSets(a.args)
}

// isGated reports whether the exit status is to say what a change does.
func (a *app) isGated() bool { return a.flags.Bool("exit-code") || a.flags.IsSet("fail-on") }

func (a *app) inputOptions() input.Options {
	options := input.Options{
		Format:      a.flags.String("input-format"),
		Column:      a.flags.String("column"),
		EnabledOnly: a.flags.Bool("enabled-only"),
		Payload:     a.flags.Bool("payload"),
		URLEncode:   a.flags.Bool("url-encode"),
		StripPrefix: a.flags.String("strip-prefix"),
		Prefix:      a.flags.String("prefix"),
		Stdin:       os.Stdin,
		Note:        func(text string) { a.note("%s", text) },
	}
	if options.Format == "tree" {
		options.IsBesideDirectory = slices.ContainsFunc(slices.Concat(a.args, a.flags.StringSlice("requests")), source.IsDir)
	}
	return options
}

// scope returns the selection that a command about many sets is to look in: the
// given one, or else the set of --set, or else "".
func (a *app) scope(given string) string {
	if given == "" && a.flags.IsSet("set") {
		a.acted["set"] = true
		return a.flags.String("set")
	}
	return given
}

// setNames is like scope, for a command that takes names. None means all.
func (a *app) setNames(given []string) []string {
	if len(given) == 0 && a.flags.IsSet("set") {
		return []string{a.scope("")}
	}
	return given
}

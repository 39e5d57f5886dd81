package records

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/phrase"
)

// This file has the one rule for which field of some records holds the paths.

// A field is a column of a table, a key in JSON, or a label before a value.
type field struct {
	name    string // as it is written
	key     string // simplified
	certain bool   // its place in a known document makes it a path
	aside   bool   // it lies within an object about a key, a mirror or metadata

	isOther  bool // its name is that of a key, a mirror list or the like
	isMirror bool

	hasValue      bool
	hasPath       bool // some value looks like a path
	hasRootedPath bool // some value starts with a slash or a scheme
	pathLine      int  // the first line with a value that is much like a path
	laterValues   int  // how many values follow that line
}

// A sureness says how sure it is that a field holds the paths. The surest field is chosen.
type sureness int

const (
	notPaths sureness = iota
	likePaths
	rootedPaths
	namedPaths
	certainPaths
)

func (f *field) sureness() sureness {
	switch {
	case f.certain:
		return certainPaths
	case !f.hasPath && (!f.hasValue || !namesServedPath(f.key)), f.aside, f.isOther:
		return notPaths
	case source.NamesContent(f.key):
		return namedPaths
	case f.hasRootedPath || namesURL(f.key):
		return rootedPaths
	}
	return likePaths
}

// survey notes what one of the field's values looks like.
func (f *field) survey(line int, value string) {
	f.hasValue = f.hasValue || value != ""
	if f.pathLine > 0 && value != "" {
		f.laterValues++
	}
	isSettled := f.hasRootedPath && f.pathLine > 0
	if isSettled || !source.FormOf(value).IsPath() || IsLocalFile(value) || isAPILink(value) {
		return
	}
	f.hasPath = true
	f.hasRootedPath = f.hasRootedPath || source.FormOf(value).IsRooted()
	if f.pathLine == 0 && source.HoldsPath(value) {
		f.pathLine = line
	}
}

func namesURL(key string) bool { return strings.HasSuffix(strings.TrimSuffix(key, "s"), "url") }

// namesServedPath recognises the fields in which Pulp and Katello say where they serve a repository.
func namesServedPath(key string) bool { return key == "basepath" || key == "relativepath" }

// isAPILink recognises the links by which Pulp's and Katello's objects refer to each other.
func isAPILink(value string) bool {
	return strings.Contains(value, "/pulp/") && strings.Contains(value, "/api/v3/") ||
		strings.Contains(value, "/katello/api/")
}

// Fields are passed over by the words of their names. A word may be several run together, as in sslcacert.
const (
	mirrorWords = `mirror|metalink`
	otherWords  = mirrorWords + `|gpg|key|keyring|cert|certificate|ssl|signature|metadata|repomd|filename|href|proxy`
	joinedWords = `repo|ca|client|pub|public|private|signing|api|http|list|url|uri|file|path|dir|check|user|name|password`
)

var (
	wordsOfName = regexp.MustCompile(`\p{Lu}+\p{Ll}*|\p{Ll}+`)
	mirrorWord  = compound(mirrorWords)
	otherWord   = compound(otherWords)
)

func compound(words string) *regexp.Regexp {
	return regexp.MustCompile(fmt.Sprintf(`(?i)^((%[2]s)s?)*(%[1]s)s?((%[1]s|%[2]s)s?)*$`, words, joinedWords))
}

func hasWord(name string, word *regexp.Regexp) bool {
	return slices.ContainsFunc(wordsOfName.FindAllString(name, -1), word.MatchString)
}

// namesSomethingElse reports whether a name, as it is written, is that of a key, a mirror list or the like.
func namesSomethingElse(name string) bool { return hasWord(name, otherWord) }

func newField(k fieldKey) *field {
	f := &field{name: k.name, key: source.Simplify(k.name), certain: k.certain, aside: k.aside}
	f.isOther = namesSomethingElse(k.name)
	f.isMirror = f.isOther && hasWord(k.name, mirrorWord)
	return f
}

// IsLocalFile recognises the keys, certificates and metadata that records name
// beside their content.
func IsLocalFile(value string) bool {
	return strings.Contains(value, "RPM-GPG-KEY") || strings.HasSuffix(value, "/repomd.xml") ||
		slices.Contains([]string{".pem", ".crt", ".key", ".gpg", ".asc", ".repo"}, path.Ext(value))
}

func containsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}

// choose settles which fields hold the paths, going by the records so far.
func (rs *records) choose() error {
	candidates := rs.surest()
	if rs.Column != "" {
		candidates = rs.named(rs.Column)
	}
	switch {
	case len(candidates) > 1 && (!candidates[0].certain || rs.shareARecord(candidates)):
		return hint.Add(fmt.Errorf("several %ss could hold the paths: %s", rs.noun, namesOf(candidates)),
			"choose one with --column NAME")
	case len(candidates) == 0 && rs.Column != "":
		return hint.Add(fmt.Errorf("there is no %s %q", rs.noun, rs.Column), "the %ss are %s", rs.noun, namesOf(rs.fields))
	case len(candidates) == 0:
		return rs.errNoField()
	}
	rs.chosen = candidates
	return nil
}

func (rs *records) surest() (fields []*field) {
	best := likePaths
	for _, f := range rs.fields {
		if f.sureness() > best {
			best, fields = f.sureness(), nil
		}
		if f.sureness() == best {
			fields = append(fields, f)
		}
	}
	if best != rootedPaths {
		return fields
	}
	if i := slices.IndexFunc(fields, func(f *field) bool { return f.key == "fullpath" }); i >= 0 {
		return fields[i : i+1] // which is Katello's URL for the served path
	}
	for _, f := range rs.fields { // beside a served path, a URL may well be the upstream's
		if namesServedPath(f.key) && f.sureness() == likePaths {
			fields = append(fields, f)
		}
	}
	return fields
}

// named returns the fields that --column could mean.
func (rs *records) named(name string) (fields []*field) {
	if n, err := strconv.Atoi(name); err == nil && rs.noun == "column" && 1 <= n && n <= len(rs.fields) {
		return rs.fields[n-1 : n]
	}
	for _, f := range rs.fields {
		if strings.EqualFold(f.name, name) {
			fields = append(fields, f)
		}
	}
	return fields
}

// shareARecord reports whether some record has two of the fields. If no record does, the fields are not
// alternatives. They are then the same field, under its names in different kinds of document.
func (rs *records) shareARecord(fields []*field) bool {
	for _, r := range rs.rows {
		var met *field
		for _, c := range r.cells {
			if !slices.Contains(fields, c.field) || c.Text == "" {
				continue
			}
			if met != nil && met != c.field {
				return true
			}
			met = c.field
		}
	}
	return false
}

func (rs *records) errNoField() error {
	err := fmt.Errorf("no paths found: no %s holds content paths", rs.noun)
	if len(rs.fields) == 0 {
		return source.Pathless(hint.Add(err, "give at least one path, such as /content/dist/os"))
	}
	return source.Pathless(hint.Add(err, "choose one with --column; the %ss are %s", rs.noun, namesOf(rs.fields)))
}

// namesListed is how many fields or repositories a message names.
const namesListed = 10

func namesOf(fields []*field) string {
	var names []string
	for _, f := range fields {
		names = append(names, fmt.Sprintf("%.40s", f.name))
	}
	return phrase.Some(names, namesListed)
}

// isPath and isRooted put the questions of [source.Form] to a cell, for a search through cells.
func isPath(cell string) bool   { return source.FormOf(cell).IsPath() }
func isRooted(cell string) bool { return source.FormOf(cell).IsRooted() }

func areRooted(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !isRooted(cell) })
}

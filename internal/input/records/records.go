// Package records reads the inputs that have named fields: tables, JSON, YAML, labelled
// lines and .repo files. One rule picks the field that holds the paths.
package records

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// records are the common form of tables, JSON, labelled lines and .repo files. A reader adds the records,
// choose finds the field that has the paths, and take reads that field.
type records struct {
	*source.File
	noun   string // what users call a field here
	fields []*field
	rows   []*record // not yet taken
	chosen []*field
	index  map[fieldKey]*field
	lists  map[string]bool // the names whose values are lists

	usuallyEnabled bool // a record that does not say is enabled
}

type fieldKey struct {
	name           string
	certain, aside bool
}

// A record is a row, an object or a section. A field may have several cells in it.
type record struct {
	parent  *record // the object around it
	results int64   // how many results it lists, if it is a page from an API
	links   string  // the links to the previous and the next page, joined
	cells   []cell

	enclosesPaths bool // a record within it has the field of the paths
	isSettings    bool // it is an object under a key, and neither stands in a list nor lists values
}

type cell struct {
	*field
	source.Snippet
}

func newRecords(f *source.File, noun string) *records {
	return &records{File: f, noun: noun, index: map[fieldKey]*field{}, lists: map[string]bool{}}
}

// maxSettingLines bounds a .repo file or labelled lines, which are held in full until a field is chosen.
const maxSettingLines = 500_000

func checkSettingLines(text string) error {
	if strings.Count(text, "\n") > maxSettingLines {
		return hint.New("it has more than the limit of 500,000 lines", "split it, or give the paths as a list")
	}
	return nil
}

// field returns a field by its name, and adds it if it is new.
func (rs *records) field(k fieldKey) *field {
	if rs.index[k] == nil {
		rs.index[k] = newField(k)
		rs.fields = append(rs.fields, rs.index[k])
	}
	return rs.index[k]
}

func (rs *records) newRecord(parent *record) *record {
	r := &record{parent: parent}
	rs.rows = append(rs.rows, r)
	return r
}

func (r *record) add(f *field, line int, text string) {
	f.survey(line, source.Trim(text))
	r.cells = append(r.cells, cell{f, source.Snippet{Line: line, Text: text}})
}

// values returns a record's own cells of the first of the keys that it has.
func (r *record) values(keys ...string) (values []source.Snippet) {
	for _, key := range keys {
		for _, c := range r.cells {
			if c.key == key {
				values = append(values, source.Snippet{Line: c.Line, Text: source.Trim(c.Text)})
			}
		}
		if values != nil {
			break
		}
	}
	return values
}

// first returns the first of the values, or "".
func (r *record) first(keys ...string) string {
	if values := r.values(keys...); values != nil {
		return values[0].Text
	}
	return ""
}

// list returns the items of a field, be they cells or separated by commas or spaces.
func (r *record) list(keys ...string) (items []string) {
	for _, value := range r.values(keys...) {
		items = append(items, source.SplitItems(value.Text)...)
	}
	return items
}

// read chooses the field and takes its paths, once every record has been added.
func (rs *records) read() error {
	if err := rs.choose(); err != nil {
		return err
	}
	if err := rs.take(); err != nil {
		return err
	}
	rs.noteFields()
	return nil
}

// take adds the paths of the records that were read so far, and then forgets those records.
func (rs *records) take() error {
	if rs.EnabledOnly && !rs.usuallyEnabled && !slices.ContainsFunc(rs.fields, (*field).saysEnabled) {
		return hint.New("--enabled-only was given, but nothing says which are enabled",
			"keep the Enabled lines or column in the input, or drop --enabled-only")
	}
	rs.markEnclosing()
	for _, r := range rs.rows {
		if err := rs.takeRecord(r); err != nil {
			return err
		}
	}
	rs.rows = rs.rows[:0]
	return nil
}

func (rs *records) markEnclosing() {
	isChosen := func(c cell) bool { return slices.Contains(rs.chosen, c.field) }
	for _, r := range slices.Backward(rs.rows) { // a record comes after the one around it
		if r.parent != nil && (r.enclosesPaths || slices.ContainsFunc(r.cells, isChosen)) {
			r.parent.enclosesPaths = true
		}
	}
}

func (rs *records) takeRecord(r *record) error {
	hasPaths := false
	for _, c := range r.cells {
		if slices.Contains(rs.chosen, c.field) {
			hasPaths = hasPaths || source.Trim(c.Text) != ""
			if err := rs.takeCell(r, c); err != nil {
				return err
			}
		}
	}
	if hasPaths {
		return nil
	}
	return rs.passOverRecord(r)
}

// passOverRecord looks at a record without a path. Unless the user or the format has named the field of the
// paths, a path in another field is an omission.
func (rs *records) passOverRecord(r *record) error {
	if i := slices.IndexFunc(r.cells, func(c cell) bool { return c.hasPath && c.isMirror }); i >= 0 {
		c := r.cells[i]
		rs.Remark(c.Line, "skipped a repository that has only a mirror list, which --column "+c.name+" reads")
	}
	i := slices.IndexFunc(r.cells, func(c cell) bool { return rs.mayBeContent(r, c) })
	if i < 0 || rs.Column != "" || rs.Exact || rs.usuallyEnabled || rs.Details != nil {
		return nil
	}
	c, chosen := r.cells[i], rs.chosen[0]
	fact := fmt.Sprintf("this record has a path or URL in the %s %.40s, and others have paths in %.40s",
		rs.noun, c.name, chosen.name)
	if source.IsAptSource(c.Text) {
		return rs.Omit(c.Line, fact, fmt.Sprintf("put its URL alone in %s, or leave it out with --column %s",
			chosen.name, shellWord(chosen.name)))
	}
	if c.name == chosen.name || lacksSpace(c, chosen) {
		return rs.Omit(c.Line, "this record has its "+chosen.name+" in another form than the others",
			"write it as the others do; in YAML, a colon needs a space after it")
	}
	return rs.Omit(c.Line, fact, fmt.Sprintf("write all paths in one %s, or say which to read, "+
		"with --column %s or --column %s", rs.noun, shellWord(c.name), shellWord(chosen.name)))
}

// mayBeContent reports whether one of the record's cells may name a repository. A setting, such as a homepage,
// does so only if its name says so.
func (rs *records) mayBeContent(r *record, c cell) bool {
	text := source.Trim(c.Text)
	if c.isOther || c.aside || IsLocalFile(text) || isAPILink(text) {
		return false
	}
	if source.IsAptSource(text) || lacksSpace(c, rs.chosen[0]) {
		return true
	}
	isNamed := namesURL(c.key) || source.NamesContent(c.key) || namesServedPath(c.key)
	isSetting := (r.enclosesPaths || r.isSettings) && !rs.lists[c.name]
	path, _, _ := source.CutURL(text)
	form := source.FormOf(text)
	if strings.Trim(path, "/") == "" || isImage(r, c.field, text) {
		return false
	}
	if isSetting && r.enclosesPaths { // its own path may be the root of those within it
		return isNamed && form == source.URL
	}
	return isNamed && form.IsPath() || !isSetting && form.IsRooted()
}

// lacksSpace recognises "path:/a", which YAML reads as one text, and not as a field with its value.
func lacksSpace(c cell, chosen *field) bool {
	value, hasName := strings.CutPrefix(source.Trim(c.Text), chosen.name+":")
	return hasName && isRooted(value)
}

func shellWord(name string) string {
	if strings.Contains(name, " ") {
		return "'" + name + "'"
	}
	return name
}

func (rs *records) takeCell(r *record, c cell) error {
	wanted, err := rs.isWanted(r, c.Line)
	if err != nil || !wanted {
		return err
	}
	text := source.Trim(c.Text)
	if err := source.CheckWhole(text); err != nil && !rs.Exact {
		return rs.ErrorAt(c.Line, err)
	}
	path, isURL, err := source.CutURL(text)
	switch {
	case text == "":
		rs.Remark(c.Line, "skipped a row whose path is empty")
		return nil
	case isURL && err == nil && strings.Trim(path, "/") == "":
		rs.Remark(c.Line, "skipped a URL that has a host and no path")
		return nil
	case !rs.Exact && isImage(r, c.field, text):
		rs.Remark(c.Line, "skipped the name of an image or a host; if it is a path, start it with / or https://")
		return nil
	case !source.FormOf(text).IsPath() && !c.certain && (!namesServedPath(c.key) || strings.Contains(text, " ")):
		return rs.ErrorAt(c.Line, hint.Add(fmt.Errorf("%.60q in %s %s is not a path", text, rs.noun, c.name),
			"start it with a slash, remove it, or choose another %s with --column", rs.noun))
	case rs.noun == "column" && containsAny(strings.ToLower(text), "<br>", "<br/>", "<br />"):
		return rs.ErrorAt(c.Line, hint.New("the cell has several lines", "give each path a row of its own"))
	case rs.Exact:
		text = c.Text
	case rs.noun == "column" && containsAny(path, " /", ",/", ";/", "|/"):
		rs.Remark(c.Line, "kept a space, comma, semicolon or bar as part of a path")
	}
	if err := rs.Add(c.Line, text); err != nil {
		return err
	}
	if c.isMirror && strings.Contains(text, "?") {
		rs.Remark(c.Line, "dropped a mirror list's query, which may be all that names the repository")
	}
	return rs.describe(r, c.Line, rs.Taken[len(rs.Taken)-1])
}

// isImage reports whether a value is a container image's name, which is no path on a content server.
func isImage(r *record, f *field, text string) bool {
	if source.FormOf(text).IsRooted() {
		return strings.HasPrefix(text, "docker://") || strings.HasPrefix(text, "oci://")
	}
	isContainer := slices.Contains([]string{"docker", "container"}, r.first("contenttype", "type"))
	return isContainer || source.StartsWithHost(text) && !namesServedPath(f.key)
}

// noteFields says which field was read if its name does not, and which were not.
func (rs *records) noteFields() {
	first := rs.chosen[0]
	hadChoice := slices.ContainsFunc(rs.fields, func(f *field) bool { return f != first && f.hasValue })
	if rs.Column == "" && !first.certain && !source.NamesPaths(first.name) && hadChoice {
		rs.Notef("read the paths from %s %.40s", rs.noun, first.name)
	}
	if rs.Column != "" && rs.noun == "column" { // each row was read, and as asked
		return
	}
	var skipped []*field
	later := 0
	for _, f := range rs.fields {
		isOurName := rs.Exact && f.key == "name" // which a payload without details makes from the path
		if f.pathLine > 0 && !f.isOther && !isOurName && !slices.Contains(rs.chosen, f) {
			skipped = append(skipped, f)
			later += f.laterValues
		}
	}
	if skipped != nil {
		text := fmt.Sprintf("skipped what is like a path in the %s %s", rs.noun, namesOf(skipped))
		rs.NoteAt(skipped[0].pathLine, "%s", source.AndMore(text, later))
	}
}

package records

import (
	"slices"
	"strings"
	"unicode"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// A LabelledLine is a line such as "URL: …", "baseurl = …" or "- path: …", taken apart.
type LabelledLine struct {
	indent int  // of the label, or else of the value
	bullet bool // it starts an item of a list
	Label  string
	Value  string
	column int // where the value starts
}

// maxLabel is how long a label may be. Longer text before a colon is a sentence.
const maxLabel = 48

// ParseLabelled takes a line apart.
func ParseLabelled(raw string) (l LabelledLine) {
	raw = source.CutGrepPrefix(raw, ":-", isRepoFile)
	text := source.Trim(raw)
	l.indent = strings.Index(raw, text)
	if item, ok := strings.CutPrefix(text, "- "); ok {
		l.bullet = true
		l.indent += len(text) - len(source.Trim(item))
		text = source.Trim(item)
	}
	l.Value, l.column = text, l.indent
	at := strings.IndexAny(text, ":=")
	isWholePath := source.FormOf(source.Unquote(text)).IsRooted()
	if at <= 0 || at > maxLabel || isWholePath || strings.ContainsAny(text[:at], "/,;|#\t") {
		return l
	}
	if strings.HasPrefix(text[at:], "://") { // the colon is that of a URL after other words
		return l
	}
	l.Label = source.Unquote(source.Trim(text[:at]))
	l.Value = source.Trim(text[at+1:])
	l.column += len(text) - len(l.Value)
	return l
}

func isRepoFile(name string) bool { return strings.HasSuffix(name, ".repo") }

// IsSeparator recognises a blank line, a rule, and what grep puts between matches.
func (l LabelledLine) IsSeparator() bool {
	return l.Label == "" && strings.Trim(l.Value, "-+=*_. ") == ""
}

// IsLabelled reports whether more of a text's paths have a label or a bullet than not.
func IsLabelled(sample string) bool {
	labels, labelled, bare := 0, 0, 0
	for _, raw := range source.Lines(sample) {
		l := ParseLabelled(raw)
		value := source.Unquote(strings.TrimPrefix(l.Value, "["))
		if l.Label != "" {
			labels++
		}
		isAbsolute := source.FormOf(strings.TrimLeft(value, `"'`)).IsRooted()
		isRelative := source.FormOf(value).IsPath() && (l.Label == "" || source.NamesPaths(l.Label))
		switch {
		case !isAbsolute && !isRelative:
		case l.Label != "", l.bullet, l.indent > 0 && labels > 1:
			labelled++
		default:
			bare++
		}
	}
	return labelled > bare
}

// A labelledReader turns labelled lines into records. A blank line, a bullet or a
// label that repeats starts the next.
type labelledReader struct {
	*records
	current  *record
	headings []LabelledLine // the labels without a value that this line is indented under
	previous LabelledLine   // the last line with a value, if that may go on
	last     *field         // the field of that value
}

// ReadLabelled adds the paths of labelled lines to f.
func ReadLabelled(f *source.File, text string) error {
	if err := checkSettingLines(text); err != nil {
		return err
	}
	r := labelledReader{records: newRecords(f, "field")}
	for number, raw := range source.Lines(text) {
		if err := r.readLine(number, ParseLabelled(raw)); err != nil {
			return f.ErrorAt(number, err)
		}
	}
	err := r.choose()
	isFromTool := strings.Contains(text, "+------") // the banner of rct and subscription-manager
	if isFromTool && f.Column == "" && (err != nil || !source.NamesPaths(r.chosen[0].name)) {
		return hint.New("this looks like the output of rct or subscription-manager, but has no clear list of content",
			"give the certificate itself, or run the command again with LC_ALL=C before it and without --no-content")
	}
	return r.read()
}

func (r *labelledReader) readLine(number int, l LabelledLine) error {
	switch {
	case l.IsSeparator():
		r.current, r.last = nil, nil
	case l.Label == "" && (l.Value[0] == '#' || l.Value[0] == ';'):
		r.PassOver(number, "a comment", l.Value)
	case l.Label != "":
		r.readLabel(number, l)
	case hasOtherBullet(l.Value):
		return hint.New("this path has a bullet that is not read", "start the line with a dash and a space")
	case r.last != nil && !l.bullet && !r.isNextItem(l):
		return r.continueValue(number, l)
	default:
		r.readItem(number, l)
	}
	return nil
}

// hasOtherBullet reports whether a text is a path after a mark such as * or 1., and nothing else.
func hasOtherBullet(text string) bool {
	words := strings.Fields(text)
	return len(words) == 2 && !strings.ContainsFunc(words[0], unicode.IsLetter) && source.HoldsPath(words[1])
}

func (r *labelledReader) readLabel(number int, l LabelledLine) {
	r.leaveHeadings(l.indent)
	aside := len(r.headings) > 0 && isAside(source.Simplify(r.headings[len(r.headings)-1].Label))
	f := r.field(fieldKey{name: l.Label, aside: aside})
	repeats := func(earlier cell) bool { return earlier.field == f }
	if r.current == nil || l.bullet || slices.ContainsFunc(r.current.cells, repeats) {
		r.current = r.newRecord(nil)
	}
	r.last = nil
	if slices.Contains([]string{"", "|", "|-", ">", ">-"}, l.Value) { // YAML's marks for a value below
		r.headings = append(r.headings, l)
		return
	}
	r.addValue(f, number, l)
}

func (r *labelledReader) leaveHeadings(indent int) {
	for len(r.headings) > 0 && r.headings[len(r.headings)-1].indent >= indent {
		r.headings = r.headings[:len(r.headings)-1]
	}
}

// isNextItem reports whether a line is a further path in a list under a heading.
func (r *labelledReader) isNextItem(l LabelledLine) bool {
	isRelativeList := !source.FormOf(r.previous.Value).IsRooted() && source.FormOf(l.Value).IsPath()
	return r.previous.Label == "" && (source.FormOf(source.Unquote(l.Value)).IsRooted() || isRelativeList)
}

// readItem reads a line without a label, which belongs to the heading above it.
func (r *labelledReader) readItem(number int, l LabelledLine) {
	r.leaveHeadings(l.indent)
	name := "the list"
	if len(r.headings) > 0 {
		name = r.headings[len(r.headings)-1].Label
	} else if !l.bullet {
		r.PassOver(number, "a line", l.Value)
		return
	}
	if r.current == nil {
		r.current = r.newRecord(nil)
	}
	r.addValue(r.field(fieldKey{name: name}), number, l)
}

// continueValue reads an unlabelled line that follows a path. Subscription-manager
// wraps a long URL at any character, and dnf lists further ones.
func (r *labelledReader) continueValue(number int, l LabelledLine) error {
	isIndented := l.indent > r.previous.indent || l.indent == r.previous.column
	isAligned := l.indent == r.previous.column
	isOneWord := !strings.Contains(l.Value, " ")
	switch {
	case isIndented && source.FormOf(l.Value) == source.URL:
		r.current.add(r.last, number, l.Value)
		if r.last.isOther && !IsLocalFile(l.Value) {
			r.PassOver(number, "a line", l.Value)
		}
	case isIndented && isOneWord && (isAligned || !source.FormOf(l.Value).IsRooted()):
		r.current.cells[len(r.current.cells)-1].Text += l.Value
		r.Remark(number, "joined a wrapped line to the URL above it")
	case isOneWord || isIndented:
		return hint.New("this line may or may not continue the URL above", "join the two lines, or remove this one")
	default:
		r.last = nil
		r.PassOver(number, "a line", l.Value)
	}
	return nil
}

func (r *labelledReader) addValue(f *field, number int, l LabelledLine) {
	values := r.splitValue(number, l.Value)
	for _, value := range values {
		r.current.add(f, number, value)
	}
	if !slices.ContainsFunc(values, isPath) && !f.isOther {
		r.PassOver(number, "a value", l.Value)
	}
	r.previous, r.last = l, nil
	if len(values) > 0 && source.FormOf(values[len(values)-1]).IsPath() {
		r.last = f
	}
}

// splitValue returns a value without its quotes and remarks. If the value is a list of paths, it returns
// each path.
func (r *labelledReader) splitValue(number int, value string) []string {
	if source.Unquote(value) != value || !source.HoldsPath(value) {
		return []string{source.Unquote(value)}
	}
	if before, _, found := strings.Cut(value, " #"); found {
		r.Remark(number, "dropped a comment after a path")
		value = source.Trim(before)
	}
	if at := strings.LastIndex(value, " ("); at >= 0 && strings.HasSuffix(value, " more)") {
		r.Remark(number, "read only the URL that is shown, of a repository that has more")
		value = value[:at]
	}
	items := source.SplitItems(strings.TrimSuffix(strings.TrimPrefix(value, "["), "]"))
	for i, item := range items {
		items[i] = source.Unquote(item)
	}
	if areRooted(items) {
		return items
	}
	if source.FormOf(value).IsPath() && strings.ContainsAny(value, source.Separators) {
		r.Remark(number, "kept a space, comma, semicolon or bar as part of a path")
	}
	return []string{source.Unquote(value)}
}

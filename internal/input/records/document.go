package records

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

const (
	maxNesting = 100
	maxNames   = 100_000 // different keys, each of which becomes a field

	adviceOnLargeJSON = "split it, or take the paths out with jq and give them as a list"
)

// tokens is a JSON or YAML document, in the tokens of package json.
type tokens interface {
	next() (json.Token, error)
	more() bool     // there is another element or member
	here() int      // the line of the last token
	offset() string // " at offset 12", if a line may say too little
}

// A documentReader turns each object into a record. It goes token by token, so that
// it knows each value's line.
type documentReader struct {
	*records
	tokens
	keys map[string]string // the simplified form of each name so far

	results, subtotal int64    // how many results are on the pages that were read, and on all pages
	pages             []string // the pages that were read, by their links or their number
}

func newDocumentReader(f *source.File, t tokens) *documentReader {
	return &documentReader{records: newRecords(f, "field"), tokens: t, keys: map[string]string{}}
}

// readDocument adds the records of the next document to the records of the earlier documents.
func (r *documentReader) readDocument() error {
	return r.value(place{record: r.newRecord(nil), name: "the list"}, 0)
}

// finish takes the paths of all documents.
func (r *documentReader) finish() error {
	if r.results > 0 && r.subtotal > r.results {
		fact := fmt.Sprintf("this is one page, with %d of %d results", r.results, r.subtotal)
		if err := r.Omit(0, fact, adviceOnPages); err != nil {
			return err
		}
	}
	if r.has("blob_sha256") && r.Column == "" {
		return r.readOurOwn()
	}
	return r.read()
}

// A place is where a value stands: in which record and under which key, in an
// object under which key. An array's elements stand where the array does.
type place struct {
	record      *record
	name        string
	key, parent string // simplified
	depth       int    // in objects
	inArray     bool
	// heading is the key of a field for paths whose value is an object, as in a baseurl
	// for each architecture. The paths in that object are the field's.
	heading string
}

// isCertain reports whether this is where a known document has its paths.
func (p place) isCertain() bool {
	switch {
	case p.depth == 0:
		return p.inArray
	case p.key == "paths":
		return p.inArray && p.depth == 1
	case p.key == "path":
		return p.parent == "content" || p.depth == 1
	}
	return p.key == "contenturl"
}

// isAside reports whether a key leads to an object that is about something other
// than content. Keys may be repositories' names, so only exact ones count.
func isAside(key string) bool {
	return slices.Contains([]string{"gpg", "gpgkey", "key", "mirror", "mirrorlist", "metalink", "metadata", "link"},
		strings.TrimSuffix(key, "s"))
}

func (r *documentReader) has(name string) bool { return r.index[fieldKey{name: name}] != nil }

// readOurOwn reads an export exactly as it was written, and refuses other reports.
func (r *documentReader) readOurOwn() error {
	if !r.has("blob") {
		return source.Pathless(hint.New("this is a report from registry, and no set of paths",
			"write a set with 'registry export REF --format json'"))
	}
	r.Exact = true
	if err := r.choose(); err != nil {
		return err
	}
	return r.take()
}

func (r *documentReader) value(at place, nesting int) error {
	token, err := r.next()
	if err != nil {
		return err
	}
	if nesting > maxNesting {
		return r.ErrorAt(r.here(), fmt.Errorf("it is nested more than %d deep", maxNesting))
	}
	switch token {
	case json.Delim('['):
		err = r.elements(at, nesting)
	case json.Delim('{'):
		err = r.members(at, nesting)
	default:
		return r.scalar(at, token)
	}
	if err == nil {
		_, err = r.next() // the closing bracket
	}
	return err
}

func (r *documentReader) scalar(at place, token json.Token) error {
	text, isString := token.(string)
	if !isString && token != nil {
		text = fmt.Sprint(token)
	}
	certain := at.isCertain()
	switch {
	case source.HasKey(text) && certain:
		return r.ErrorAt(r.here(), source.ErrOnlyKey)
	case source.HasKey(text):
		return nil
	case (at.key == "next" || at.key == "previous") && strings.Contains(text, "?"): // a link to another page
		at.record.links += text
		return nil
	case certain && !isString && (token != nil || at.inArray):
		err := fmt.Errorf("%v%s is not a path", token, r.offset())
		return r.ErrorAt(r.here(), hint.Add(err, "write each path as a string"))
	case certain && at.inArray && !source.FormOf(source.Trim(text)).IsPath():
		return r.ErrorAt(r.here(), hint.Add(source.ErrNoPath(text), "start each path with a slash"))
	}
	isUnderHeading := at.heading != "" && !certain && source.FormOf(source.Trim(text)).IsRooted()
	if isUnderHeading && !source.NamesPaths(at.name) && !namesSomethingElse(at.name) {
		at.name = at.heading
	}
	at.record.add(r.field(fieldKey{at.name, certain, isAside(at.parent)}), r.here(), text)
	return nil
}

func (r *documentReader) elements(at place, nesting int) error {
	at.inArray, at.record.isSettings = true, false
	r.lists[at.name] = true
	for r.more() {
		if at.key == "results" {
			at.record.results++
		}
		if err := r.value(at, nesting+1); err != nil {
			return err
		}
	}
	return nil
}

func (r *documentReader) members(at place, nesting int) error {
	object := r.newRecord(at.record)
	object.isSettings = at.depth > 0 && !at.inArray
	heading := r.headingIn(at)
	var pathKeys []string
	for r.more() {
		token, err := r.next()
		if err != nil {
			return err
		}
		name, _ := token.(string)
		r.PassOver(r.here(), "a key", name)
		inner := place{record: object, name: name, key: r.simplify(name), parent: at.key, depth: at.depth + 1}
		inner.heading = heading
		if len(r.keys) > maxNames {
			return r.ErrorAt(r.here(), hint.New("it has more than the limit of 100,000 different keys", adviceOnLargeJSON))
		}
		if source.NamesContent(inner.key) || namesURL(inner.key) {
			if slices.Contains(pathKeys, name) {
				return r.ErrorAt(r.here(), hint.Add(fmt.Errorf("the key %q occurs twice in one object", name), "keep one"))
			}
			pathKeys = append(pathKeys, name)
		}
		if err := r.value(inner, nesting+1); err != nil {
			return err
		}
	}
	if object.results > 0 {
		r.countPage(object)
	}
	if at.key == "attributes" && object.first("name") == "arch" {
		at.record.add(r.field(fieldKey{name: productArch}), r.here(), object.first("value"))
	}
	return nil
}

// countPage adds a page of results. The number of results on all pages is named subtotal by Katello, and
// count by Pulp.
func (r *documentReader) countPage(page *record) {
	name := page.links + page.first("page")
	if name != "" && slices.Contains(r.pages, name) {
		return
	}
	r.pages = append(r.pages, name)
	if subtotal, err := strconv.ParseInt(page.first("subtotal", "count"), 10, 64); err == nil {
		r.results += page.results
		r.subtotal = max(r.subtotal, subtotal)
	}
}

// headingIn returns the heading for the members of the object at a place.
func (r *documentReader) headingIn(at place) string {
	switch {
	case at.inArray || at.heading != "" && namesSomethingElse(at.name):
		return ""
	case r.Column != "" && strings.EqualFold(at.name, r.Column), r.Column == "" && source.NamesContent(at.key):
		return at.name
	}
	return at.heading
}

func (r *documentReader) simplify(name string) string {
	key, known := r.keys[name]
	if !known {
		key = source.Simplify(name)
		r.keys[name] = key
	}
	return key
}

package input

import (
	"cmp"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/logs"
	"example.com/registry/internal/input/source"
)

// A Request is a path that someone asks for. Unlike the paths of a set, requests
// keep their order, their repeats and their dot segments.
type Request struct {
	Path string
	// Target is the request as it was typed, but for a URL's scheme and host.
	Target string
	// Encoded is another spelling under which a set may grant a tree's repository, or "".
	Encoded string
	// Doubt, if not nil, says why the text may not be a request at all. Such a text must not be reported as
	// denied.
	Doubt error
}

// OneRequest reads an argument, which is a path or a URL.
func OneRequest(o Options, arg string) (Request, error) {
	r, err := request(o.Open(fmt.Sprintf("the request %.100q", source.WithoutQuery(arg))), 0, source.Trim(arg), true)
	r.Target = targetOf(arg)
	return r, err
}

// targetOf takes the scheme and the host off a URL, and leaves any other text as it is.
func targetOf(text string) string {
	if source.StartsWithHost(text) {
		text = "https://" + text
	}
	if source.FormOf(text) != source.URL {
		return text
	}
	_, rest, _ := strings.Cut(text, ":")
	rest = strings.TrimPrefix(rest, "//")
	return "/" + strings.TrimPrefix(rest[strings.IndexAny(rest+"/", "/?#"):], "/")
}

// Requests reads a file that is no log: one path or URL a line, or a document that has paths.
func Requests(o Options, file *logs.File) (requests []Request, _ error) {
	o.Stdin = file.Text
	f := o.Open(file.Name)
	start, _ := file.Text.Peek(source.KindBytes) // it may be shorter
	if what := source.SeemsToBe(string(start)); what != "" {
		return nil, f.Locate(hint.New("this is not a format that holds requests", "it looks like "+what))
	}
	text, err := f.ReadText("-")
	if err != nil {
		return nil, f.Locate(err)
	}
	if hasRecords(f, text) {
		return recordedRequests(f, text)
	}
	for number, line := range source.Lines(text) {
		line = source.Trim(line)
		if line == "" || line[0] == '#' {
			f.PassOver(number, "a comment", line)
			continue
		}
		r, err := request(f, number, source.Unquote(line), source.Unquote(line) != line)
		if err != nil {
			return nil, err
		}
		requests = append(requests, r)
	}
	if requests == nil {
		return nil, f.ErrorAt(0, hint.New("no requests found", "give a log, or one path or URL a line"))
	}
	f.GiveRemarks()
	return requests, nil
}

// hasRecords reports whether a text is a document with fields, and not one request a line.
func hasRecords(f *source.File, text string) bool {
	format := cmp.Or(f.Format, textFormat(f, text))
	if format == "csv" || format == "tsv" {
		heading, _, _ := strings.Cut(text, "\n")
		cells := strings.FieldsFunc(heading, func(r rune) bool { return strings.ContainsRune(",;|\t", r) })
		return f.Column != "" || slices.ContainsFunc(cells, source.NamesPaths)
	}
	return slices.Contains([]string{"json", "yaml", "labels", "repo", "repos"}, format)
}

// recordedRequests takes the paths of a document's records as requests.
func recordedRequests(f *source.File, text string) (requests []Request, _ error) {
	f.HasRequests = true
	f.URLEncode = false // a request is matched as it is
	c, err := parseText(f, cmp.Or(f.Format, textFormat(f, text)), text)
	if err != nil {
		return nil, f.Locate(err)
	}
	for path := range c.Set.All() {
		requests = append(requests, Request{Path: requestedPath(path), Target: path})
	}
	return requests, nil
}

// requestedPath drops a query and a fragment, as from a URL.
func requestedPath(text string) string {
	path, _, _ := strings.Cut(source.WithoutQuery(text), "#")
	return path
}

// isLogRow reports whether the words of a line are a path and other fields of a log, which may hold a user's name.
func isLogRow(words []string) bool {
	isAddress := func(word string) bool {
		_, err := netip.ParseAddr(word)
		return err == nil
	}
	isStatus := func(word string) bool {
		status, err := strconv.Atoi(word)
		return err == nil && http.StatusText(status) != ""
	}
	return len(words) > 1 && (slices.ContainsFunc(words[1:], isAddress) || slices.ContainsFunc(words[1:], isStatus))
}

func request(f *source.File, line int, text string, quoted bool) (Request, error) {
	target := targetOf(text)
	if source.StartsWithHost(text) {
		text = "https://" + text
	}
	path, _, err := source.CutURL(text)
	if err != nil {
		return Request{}, f.ErrorAt(line, err)
	}
	noRequest := func() error {
		more := "- and --requests read logs too"
		if line > 0 {
			more = "if this is a log, its format is not known: cut out the paths and pass one a line, " +
				"as in: awk '{print $7}' FILE | registry ... --requests -"
		}
		return f.ErrorAt(line, hint.New("this is not one request",
			"give a path or a URL and nothing else, in double quotes if it holds a space; "+more))
	}
	if !strings.ContainsFunc(text, unicode.IsSpace) {
		text = source.WithoutQuery(text)
	}
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == '|' })
	isRooted := func(word string) bool { return source.FormOf(word).IsRooted() }
	if len(words) > 1 && slices.ContainsFunc(words[1:], isRooted) && (line == 0 || !quoted) {
		return Request{}, noRequest()
	}
	if line > 0 && !quoted && isLogRow(words) {
		return Request{}, noRequest()
	}
	if err := source.CheckWhole(text); err != nil && line > 0 && !quoted {
		return Request{}, f.ErrorAt(line, err)
	}
	r := Request{Path: requestedPath(path), Target: target}
	if !strings.Contains(text, "/") && entitlement.IsLabel(text) {
		r.Doubt = f.ErrorAt(line, hint.New("this looks like a repository's label, and not like a path",
			"give its path, such as /content/dist/os; the baseurl in its .repo file has that"))
		return r, nil
	}
	if !source.FormOf(text).IsPath() || !quoted && strings.ContainsFunc(text, unicode.IsSpace) {
		r.Doubt = noRequest()
	}
	return r, nil
}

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
	"unicode/utf8"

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
	// IsLinked says that a tree's repository lies behind a link, which not every server follows.
	IsLinked bool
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

// Requests reads a file that is no log, and calls take with each request. The file is a document that has
// paths, or else has one path or URL a line. Such a list is streamed, and so may have any size.
func Requests(o Options, file *logs.File, take func(Request) error) error {
	o.Stdin = file.Text
	f := o.Open(file.Name)
	if hasRecords(f, strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(file.Sample)) {
		return recordedRequests(f, take)
	}
	isEmpty := true
	err := file.EachLine(func(number int, line string) error {
		if err := checkText(line); err != nil {
			return f.ErrorAt(number, err)
		}
		line = source.Trim(strings.TrimSuffix(line, "\x1a")) // DOS's end of file
		if line == "" || line[0] == '#' {
			f.PassOver(number, "a comment", line)
			return nil
		}
		r, err := request(f, number, source.Unquote(line), source.Unquote(line) != line)
		if err != nil {
			return err
		}
		isEmpty = false
		return take(r)
	})
	if err != nil {
		return err
	}
	if isEmpty {
		return f.ErrorAt(0, hint.New("no requests found", "give a log, or one path or URL a line"))
	}
	f.GiveRemarks()
	return nil
}

// checkText refuses a line of a list that is no text, or that starts a private key.
func checkText(line string) error {
	switch {
	case strings.IndexByte(line, 0) >= 0:
		return hint.Add(source.ErrBinary, "give a log, or one path or URL a line; if this is text, save the file as UTF-8")
	case strings.ContainsRune(line, utf8.RuneError):
		return source.ErrEncoding
	case source.HasKey(line):
		return source.ErrOnlyKey
	}
	return nil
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
func recordedRequests(f *source.File, take func(Request) error) error {
	text, err := f.ReadText("-")
	if err != nil {
		return f.Locate(err)
	}
	f.HasRequests = true
	f.URLEncode = false // a request is matched as it is
	c, err := parseText(f, cmp.Or(f.Format, textFormat(f, text)), text)
	if err != nil {
		return f.Locate(err)
	}
	for path := range c.Set.All() {
		if err := take(Request{Path: requestedPath(path), Target: path}); err != nil {
			return err
		}
	}
	return nil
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
	r := Request{Path: requestedPath(path), Target: target}
	if err := source.CheckWhole(text); err != nil && line == 0 {
		r.Doubt = f.ErrorAt(line, hint.New("it seems to be cut short", "give the whole path or URL"))
	} else if err != nil && !quoted {
		return Request{}, f.ErrorAt(line, err)
	}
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

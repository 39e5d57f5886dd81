package source

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/prefix"
	"example.com/registry/pathset"
)

// Add cleans and keeps one path or URL, found at a line.
func (f *File) Add(line int, text string) error {
	if IsPlain(text) {
		return f.keep(line, text)
	}
	path, isURL, err := CutURL(text)
	switch {
	case err != nil:
		return f.ErrorAt(line, err)
	case isURL && strings.HasPrefix(text, "file:"):
		f.Remark(line, "kept only the path of a URL, though it names a local file")
	case isURL:
		f.Remark(line, "kept only the path of a URL")
	case text == "":
		return f.ErrorAt(line, hint.New("the path is empty", "write one such as /content/dist/os"))
	case StartsWithHost(text):
		f.Remark(line, "kept what looks like a host name as a segment; to drop it, put https:// before it")
	case text[0] != '/':
		f.Remark(line, "added a missing leading slash")
	}
	if strings.Contains(path, "://") && !f.Exact {
		return f.ErrorAt(line, hint.New("a URL follows other text, with nothing between them",
			"keep one path or URL a line; with grep, use -h"))
	}
	if strings.Contains(path, "?") && !f.Exact {
		f.Remark(line, "kept a query (?...) as part of a path; remove it, since servers match requests without theirs")
	}
	if strings.Contains(path, "{{") && !f.Exact {
		f.Remark(line, "kept a template's {{ variable }} as part of a path; fill it in, or write $variable")
	}
	path = clean(path)
	if encoded := f.encode(path); encoded != path {
		f.Remark(line, "--url-encode changed a word, which the guard and pulpcore will not match, as they decode requests")
		path = encoded
	}
	if err := f.check(path); err != nil {
		return f.ErrorAt(line, fmt.Errorf("%.100q: %w", path, err))
	}
	return f.keep(line, path)
}

// CheckDirectory reports why the path of a directory on disk cannot stand for that directory alone.
func CheckDirectory(path string) error {
	if strings.Contains(path, "/$") {
		return errors.New("a name that starts with $ would be a wildcard")
	}
	return checkNew(path)
}

// AddDirectory keeps a path that has passed [CheckDirectory]. Nothing in it is taken for padding or for a URL.
func (f *File) AddDirectory(path string) error {
	return f.keep(0, f.encode(path))
}

// check validates a clean path. A path that was stored already may keep its invisible characters.
func (f *File) check(path string) error {
	err := checkNew(path)
	if err != nil && f.Exact {
		_, err = pathset.New(path)
		return cmp.Or(errors.Unwrap(err), err) // which does not quote the path again
	}
	return err
}

// checkNew reports why a path should not be added to a set, or nil if it may be.
func checkNew(path string) error {
	if err := pathset.Check(path); err != nil {
		return err
	}
	if strings.ContainsRune(path, utf8.RuneError) {
		return hint.New("it holds U+FFFD, the sign of text that was decoded wrongly",
			"go back to the original, and save it as UTF-8")
	}
	return nil
}

// keep appends a clean path. It counts repeats too, so that the limit holds before any sorting.
func (f *File) keep(line int, path string) error {
	if len(f.Taken) == pathset.MaxPaths {
		return f.ErrorAt(line, pathset.ErrTooManyPaths)
	}
	if NamesFile(path) && !f.Exact && !f.HasRequests {
		remark := "kept a path that ends in repomd.xml or .rpm, as a request does; " +
			"a set usually holds the directories of repositories"
		if strings.HasSuffix(path, "/repodata/repomd.xml") {
			remark += ", so give the directory that the server publishes, which is read as a tree"
		}
		f.Remark(line, remark)
	}
	if !f.Exact && !f.HasRequests {
		f.remarkOnVariables(line, path)
	}
	f.Taken = append(f.Taken, path)
	return nil
}

// remarkOnVariables warns of the variables that dnf fills in and servers do not.
func (f *File) remarkOnVariables(line int, path string) {
	for {
		at := strings.IndexByte(path, '$')
		if at < 0 {
			return
		}
		end, isName := at+1, true
		for ; end < len(path) && path[end] != '/'; end++ {
			isName = isName && inVariable[path[end]]
		}
		switch {
		case path[at-1] != '/':
			f.Remark(line, "a variable ends a segment, as in rhel-$releasever; servers match that only literally")
		case !isName:
			f.Remark(line, "a variable only starts a segment, as in $basearch-debug; servers match that to anything")
		}
		path = path[end:]
	}
}

// inVariable has the bytes that may follow the $ of a variable.
var inVariable = func() (is [256]bool) {
	for _, b := range "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_{}" {
		is[b] = true
	}
	return is
}()

// Classes of the bytes that real paths are made of.
const (
	slash      = 1 << 0
	slashOrDot = slash << 1 // may not follow a slash
	unusual    = 1 << 7
)

var byteClasses = func() (classes [256]uint8) {
	const usual = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789$-_"
	for b := range classes {
		if !strings.ContainsRune(usual, rune(b)) {
			classes[b] = unusual
		}
	}
	classes['/'], classes['.'] = slash|slashOrDot, slashOrDot
	return classes
}()

// IsPlain quickly recognises most texts that are valid paths as they stand, and
// that no option changes.
func IsPlain(text string) bool { return isPlainAfter("", text) }

// isPlainAfter is IsPlain, but does not judge again the start that text shares with
// a plain text. Each byte is judged with the one before it, and without a branch.
func isPlainAfter(plain, text string) bool {
	if len(text) < 2 || len(text) > 2*pathset.MaxSegments || text[0] != '/' || text[len(text)-1] == '/' {
		return false
	}
	var bad, previous uint8
	for i := max(0, prefix.Len(plain, text)-1); i < len(text); i++ {
		class := byteClasses[text[i]]
		afterSlash := (previous & slash) << 1 // slashOrDot if the last byte was a slash, and else 0
		bad |= class & (afterSlash | unusual)
		previous = class
	}
	return bad == 0
}

// clean gives path one leading slash, and no doubled or trailing one.
func clean(path string) string {
	if len(path) > 2*pathset.MaxPathBytes {
		return path // too long to pass, so not worth the memory
	}
	return "/" + strings.Join(strings.FieldsFunc(path, func(r rune) bool { return r == '/' }), "/")
}

// ErrNoPath returns the error for text that stands where a path should.
func ErrNoPath(text string) error {
	if IsAptSource(text) {
		return hint.New("a line of sources.list is not a path",
			"give only the URLs, as in: grep '^deb' FILE | grep -o '[a-z]*://[^ ]*' | registry ... -")
	}
	return hint.Add(fmt.Errorf("%.60q is not a path", text), "start a path with a slash, or a comment with #")
}

// CheckNewWords refuses a set with a word that a new path may not have. A blob can hold such words.
func CheckNewWords(s *pathset.Set) error {
	for id := range s.Root() {
		for _, e := range s.Node(id + 1).Edges {
			if utf8.RuneCountInString(e.Word) == len(e.Word) {
				continue
			}
			if err := checkNew("/" + e.Word); err != nil {
				return fmt.Errorf("%+.100q: %w", e.Word, err)
			}
		}
	}
	return nil
}

// MayBeCut reports whether text has the dots that stand for what a tool has left out.
func MayBeCut(text string) bool {
	return strings.Contains(text, "...") || strings.Contains(text, "…")
}

// CheckWhole refuses a path or a URL that was cut to fit a column. It would be stored
// as another path, and paths that start alike would become one.
func CheckWhole(text string) error {
	if !MayBeCut(text) || !FormOf(text).IsPath() {
		return nil
	}
	shown, _, _ := CutURL(text) // without its credentials
	return hint.Add(fmt.Errorf("%.100q seems to be cut short, as tables cut their cells", cmp.Or(shown, "the URL")),
		"print it in full, as with 'hammer --csv'; if the dots belong to the path, put it in double quotes, in a plain list")
}

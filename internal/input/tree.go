package input

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/logs"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/phrase"
)

// This file reads the format tree: a directory of repositories, as a web server publishes it.

const treeFormat = "tree"

var errFileAsTree = hint.New("this is a file, and a tree is a directory",
	"name the directory that the server publishes, or drop --input-format")

// TreeRequests returns a request for each repository of a tree, and nil if the name is not that of a tree.
// The Path of a request is spelled as on disk, and its Target has the escapes that a server would decode.
// Its Encoded is the Path as --url-encode would store it.
func TreeRequests(o Options, name string) (requests []Request, _ error) {
	if !source.IsDir(name) {
		return nil, nil
	}
	f := o.Open(name)
	holdsRequests := func(file string) bool {
		isForClients := filepath.Ext(file) == ".repo" // as a server often publishes it beside the repositories
		return isLog(file) || !isForClients && hasContent(o, file)
	}
	tree, err := readableTree(f, holdsRequests)
	paths := tree.Repositories
	for _, path := range paths {
		target := (&url.URL{Path: path}).EscapedPath()
		requests = append(requests, Request{
			Path: path, Target: target, Encoded: source.URLEncode(path), IsLinked: tree.IsLinked(path),
		})
	}
	isEscapedByClients := func(r rune) bool { return r == ' ' || r > unicode.MaxASCII }
	if i := slices.IndexFunc(paths, func(p string) bool { return strings.ContainsFunc(p, isEscapedByClients) }); i >= 0 {
		f.Notef("clients send a name such as %q with escapes, so only a server that decodes requests matches "+
			"the name as it is spelled on disk", paths[i])
	}
	return requests, f.Locate(err)
}

// readTree returns the set of the paths that a tree has.
func readTree(f *source.File, paths []string) (Content, error) {
	f.NoteIdleOptions(treeFormat)
	for _, path := range paths {
		if err := f.AddDirectory(path); err != nil {
			return Content{}, err
		}
	}
	return f.Collected()
}

// readableTree walks a directory, and returns no repositories if it is no tree. Unless the
// format is given, a directory with a file that is an input in itself is no tree.
func readableTree(f *source.File, isInput func(file string) bool) (Tree, error) {
	isForced := f.Format == treeFormat
	if !isForced && (f.Format != "" || HasManifest(f.Name)) {
		return Tree{}, nil
	}
	tree, err := WalkTree(f.Name)
	if !isForced {
		if err == nil && tree.Repositories == nil {
			return Tree{}, nil
		}
		if file := firstInput(f.Name, isInput); file != "" {
			return Tree{}, omitRepositories(f, tree, file)
		}
	}
	if err != nil {
		return Tree{}, err
	}
	if err := checkRepositories(tree.Repositories); err != nil {
		return Tree{}, err
	}
	if broken := tree.BrokenLinks; broken != nil {
		fact := fmt.Sprintf("it has %s to nowhere, such as %q", phrase.Count(len(broken), "link"), broken[0])
		advice := "a repository may belong there, so mount its disk, or repair or remove the link"
		if err := f.Omit(0, fact, advice); err != nil {
			return Tree{}, err
		}
	}
	if upward := tree.UpwardLinks; upward != nil {
		f.Notef("did not follow %s to a directory above, such as %q; a server has more paths through such a link",
			phrase.Count(len(upward), "link"), upward[0])
	}
	return tree, nil
}

// omitRepositories reports the repositories of a directory that also has a file with paths.
func omitRepositories(f *source.File, tree Tree, file string) error {
	if tree.Repositories == nil {
		return nil
	}
	fact := fmt.Sprintf("it has both repositories and the input %q", file)
	return f.Omit(0, fact, "for its repositories, give --input-format tree; or else name that file by itself")
}

func checkRepositories(paths []string) error {
	if paths == nil {
		return hint.New("no repodata/repomd.xml, Debian index or PULP_MANIFEST lies below it",
			"name the directory that the server publishes, or drop --input-format")
	}
	if paths[0] == "" {
		return hint.New("it is itself a repository, whose path would be / and grant everything",
			"name the directory above it, or the one that the server publishes")
	}
	for _, path := range paths {
		if err := source.CheckDirectory(path); err != nil {
			return hint.Add(fmt.Errorf("the repository %.200q can have no path: %s", path, err.Error()),
				"rename the directory, or move it out")
		}
	}
	return nil
}

// publishedExtensions are the extensions of the large files that servers publish. Such files are not worth
// reading.
var publishedExtensions = []string{".rpm", ".deb", ".iso", ".img", ".qcow2"}

// siteFiles are for the visitors of a web site. Their paths and URLs must never become a grant.
var siteFiles = []string{"robots.txt", "security.txt"}

// firstInput returns the first visible file directly in a directory that is an input, or "".
func firstInput(dir string, isInput func(file string) bool) string {
	entries, _ := Options{}.Open(dir).ListAll(os.DirFS(dir)) // the walk has reported a failure
	for _, e := range entries {
		isVisibleFile := !e.IsDir && !e.IsHidden && !e.IsStream
		isPublished := slices.Contains(publishedExtensions, filepath.Ext(e.Base)) || slices.Contains(siteFiles, e.Base)
		if !isVisibleFile || isPublished || isNamedLikeProse(e.Base) && !isListOrPacked(e.Name) {
			continue
		}
		if isInput(e.Name) {
			return e.Base
		}
	}
	return ""
}

// hasContent reports whether a file has paths, an entitlement or a recipe. A damaged certificate or blob
// counts too, and so does text that cannot be read.
func hasContent(o Options, file string) bool {
	quiet := Options{Column: o.Column, Payload: o.Payload}
	_, err := readFile(quiet.Open(file), file)
	isDamaged := isNamedLikePacked(file) && !source.IsPathless(err) && !errors.Is(err, source.ErrOnlyKey)
	isUndecodable := hidesText(err) || errors.Is(err, source.ErrBinary) && isNamedLikeData(file)
	_, isPartial := errors.AsType[Omission](err)
	return err == nil || isPartial || errors.Is(err, errRecipe) || isDamaged || isUndecodable
}

func isLog(file string) bool {
	f, err := logs.Open(file, nil)
	if err != nil {
		return false
	}
	_ = f.Close() // it was only looked at
	return f.IsLog
}

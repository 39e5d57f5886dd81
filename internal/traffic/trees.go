package traffic

import (
	"fmt"
	"os"
	"path/filepath"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/logs"
	"example.com/registry/pathset"
)

// This file takes the repositories of a tree as requests.

// A Server says which of a tree's repositories can be reached, and by which paths.
type Server int

// The servers. A gate must assume that anything may be served. A check must assume the example server, which
// matches a path only as it is spelled on disk.
const (
	AnyServer Server = iota
	LinkFollowingServer
	LinkRefusingServer
)

// readTrees lists the repositories of the files that are trees, and returns the other files.
// A glob stays as it is, unless it matches a tree.
func (r *reading) readTrees() (others []string, hasTrees bool, _ error) {
	for _, name := range r.Files {
		matches := matchesOf(name)
		var files []string
		for _, match := range matches {
			isTree, err := r.readTree(match)
			if err != nil {
				return nil, false, err
			}
			if !isTree {
				files = append(files, match)
			}
		}
		if len(files) == len(matches) {
			files = []string{name}
		} else {
			hasTrees = true
		}
		others = append(others, files...)
	}
	return others, hasTrees, nil
}

// matchesOf returns a name that exists, and else what the name matches as a glob.
func matchesOf(name string) []string {
	if _, err := os.Stat(name); err == nil {
		return []string{name}
	}
	matches, _ := filepath.Glob(name) // a malformed glob matches nothing
	return matches
}

func (r *reading) readTree(name string) (isTree bool, _ error) {
	requests, err := input.TreeRequests(r.Input, name)
	var linked []string
	for _, request := range requests {
		switch {
		case request.IsLinked && r.Server == LinkRefusingServer:
			linked = append(linked, request.Path)
			continue
		case r.Rules.Pulpcore || r.Rules.Guard: // which decode a request before they match it
			request.Path, request.Encoded = request.Target, ""
		case r.Server != AnyServer:
			request.Encoded = ""
		}
		r.repositories = append(r.repositories, request)
	}
	const advice = "if your server follows links, add --links"
	switch {
	case linked == nil:
	case len(linked) == len(requests):
		return true, hint.New(name+": all its repositories lie behind links, which a server may not follow", advice)
	case r.Input.Note != nil:
		r.Input.Note(fmt.Sprintf("%s: left out what lies behind a link, such as %q; %s", name, linked[0], advice))
	}
	return requests != nil, err
}

// countTrees counts the repositories in a new tally, so that each set judges each repository once.
func (r *reading) countTrees() (err error) {
	if r.tally, err = r.start(); err != nil {
		return err
	}
	r.tally.OnlyTrees = true
	r.tally.Logs = []Log{{Name: "the repositories"}}
	for _, listed := range r.repositories {
		hits := r.tally.hitsOf(listed)
		if !hits[0].isInside {
			err := fmt.Errorf("the repository %.200q does not lie below %s", listed.Path, r.Rules.Prefixes)
			return hint.Add(err, "give the directory that the server serves, or add --request-prefix / for such repositories")
		}
		for i := range hits {
			hits[i].repository = hits[i].asked // whatever its name looks like
		}
		if err := r.tally.add(hits...); err != nil {
			return err
		}
	}
	return nil
}

// hitsOf reads a listed request as a request that was served. A client asks for a repository as its
// certificate spells the path. So a tree's repository is a hit in each spelling that the paths allow.
func (t *Tally) hitsOf(listed input.Request) []hit {
	read := func(path string) hit {
		h := hit{logged: logs.Request{Path: path}}
		h.read(t.rules)
		return h
	}
	isAllowed := func(h hit) bool { return h.isInside && t.paths.Allows(h.asked, pathset.NoListing) }
	plain := read(listed.Path)
	if listed.Encoded == "" || listed.Encoded == listed.Path {
		return []hit{plain}
	}
	encoded := read(listed.Encoded)
	switch {
	case !isAllowed(encoded):
		return []hit{plain}
	case !isAllowed(plain):
		return []hit{encoded}
	}
	return []hit{plain, encoded}
}

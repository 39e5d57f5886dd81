package operand

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/logs"
	"example.com/registry/internal/input/source"
)

// Holders resolves the arguments of a check. Any further certificates after the first argument, as a shell
// expands *.pem, are read together with the first. The other arguments are requests, and are returned.
func (r *Resolver) Holders(ctx context.Context, words []string) (first Operand, requests []string, err error) {
	first, err = r.Rerooted(ctx, words[0])
	if errors.Is(err, source.ErrOnlyKey) && len(words) > 2 && exists(words[1]) { // 1-key.pem comes before 1.pem
		return r.Holders(ctx, words[1:])
	}
	if err != nil {
		return first, nil, err
	}
	all := []input.Content{first.Content.HeldBy(first.File)}
	for _, word := range words[1:] {
		isHolder, err := r.isHolder(word)
		if err != nil {
			return first, nil, err
		}
		if !isHolder {
			requests = append(requests, word)
			continue
		}
		if first.Stored() {
			return first, nil, errBesideSet(word)
		}
		other, err := r.ReadFile(word)
		if err != nil && !errors.Is(err, source.ErrOnlyKey) {
			return first, nil, err
		}
		if err == nil {
			all = append(all, other.Content)
		}
	}
	if !first.Stored() {
		first.Content, err = source.Union(all)
	}
	return first, requests, err
}

// CheckRequests refuses a file among arguments that must all be requests.
func (r *Resolver) CheckRequests(words []string) error {
	for _, word := range words {
		isHolder, err := r.isHolder(word)
		if isHolder {
			return errBesideSet(word)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func errBesideSet(word string) error {
	if source.IsDir(word) {
		return hint.Add(errors.New(word+" is a directory, and no request"),
			"for its repositories or logs, write --requests %s; for its certificates, leave out the stored set", word)
	}
	return hint.New(word+" is a certificate or a key, and no request", "check the files, or the stored set, but not both")
}

// isHolder reports whether a word names certificates or a key, and refuses any other file. On a mirror, a
// request may also be the name of a file. So a word that starts with a slash counts as a request, unless
// that file holds certificates or a key.
func (r *Resolver) isHolder(word string) (bool, error) {
	info, err := os.Stat(word)
	isRelative := strings.HasPrefix(word, "./") || strings.HasPrefix(word, "../")
	switch {
	case err != nil && (isRelative || !strings.Contains(word, "/")) && filepath.Ext(word) == ".pem":
		return true, nil // for its reader to miss
	case err != nil || word == "-":
		return false, nil
	case info.IsDir():
		return isRelative, nil
	case !info.Mode().IsRegular():
		return false, errRequestsFile(word)
	}
	file, err := logs.Open(word, nil)
	if err != nil {
		return false, err
	}
	_ = file.Close() // it was only looked at
	if file.IsLog {
		return false, errRequestsFile(word)
	}
	if found, isOrdinary := input.ReadPacked(input.Options{}, input.Walked{Name: word}); found != nil || !isOrdinary {
		return true, nil
	}
	if filepath.IsAbs(word) && !slices.Contains([]string{".txt", ".log", ".pem"}, filepath.Ext(word)) {
		return false, nil
	}
	return false, errRequestsFile(word)
}

func errRequestsFile(word string) error {
	return hint.Add(errors.New(word+" is a file, and no request"), "for the requests in it, write --requests %s", word)
}

package input

import (
	"errors"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/input/records"
	"example.com/registry/internal/input/source"
)

// This file decides which of the files that a directory's reader skips are omissions, and which are ordinary.

// dataExtensions are the extensions of text files that are meant to hold paths.
var dataExtensions = []string{".txt", ".list", ".paths", ".csv", ".tsv", ".json", ".yaml", ".yml", ".repo"}

func isNamedLikeData(name string) bool {
	return slices.Contains(dataExtensions, strings.ToLower(filepath.Ext(name)))
}

// proseExtensions are the extensions of documents. The links in a document are not content paths.
var proseExtensions = []string{".md", ".rst", ".adoc", ".html"}

// toolSettings matches the hidden files and directories of other tools, which often have URLs or patterns.
var toolSettings = regexp.MustCompile(`(?i)^\.(git|editorconfig|vscode|idea|circleci|travis|pre-commit|renovate|` +
	`forgejo|woodpecker|drone|devcontainer|yamllint|markdownlint|mailmap|env|ds_store|.*ignore$|.*rc$)`)

// leftover matches what editors, merges and package managers add to the name of a file's other copy.
var leftover = regexp.MustCompile(`^#|^~\$|#$|(\.~\d+)?~$|` +
	`\.(bak|old|orig|rej|save|sw[op]|rpm(new|save|orig)|(dpkg|ucf)-(old|new|dist|bak|tmp))$`)

// omitLeftover reports a leftover file as an omission, unless it is the copy of a key or of prose.
func omitLeftover(e source.Entry) error {
	original := leftover.ReplaceAllString(e.Base, "")
	if source.IsKeyFile(original) || isNamedLikeProse(original) && !isListOrPacked(e.Name) {
		return nil
	}
	return e.Omit(0, "this looks left over from an editor, a merge or a package manager",
		"remove it, or rename it if its paths are meant")
}

// mayHavePaths reports whether a skipped file has paths, a recipe or a certificate, or may be a damaged such file.
// Top is the entry of the directory through which the file was reached.
func mayHavePaths(file Walked, top string) bool {
	base := filepath.Base(file.Name)
	extension := strings.ToLower(filepath.Ext(base))
	if strings.HasPrefix(base, "._") || strings.HasPrefix(base, ".#") { // the scratch files of macOS, and of Emacs
		return false
	}
	if found, _ := ReadPacked(Options{}, file); found != nil || extension == RecipeExtension {
		return true
	}
	if isNamedLikeProse(base) {
		return isListOrPacked(file.Name)
	}
	if extension != ".txt" && (toolSettings.MatchString(base) || toolSettings.MatchString(top)) {
		return false
	}
	if _, err := Read(Options{}, file.Name); suggestsPaths(base, err) {
		return true
	}
	data, err := contentOf(file.Name)
	return err != nil || source.ArchiveHas(base, data, archivedHasPaths)
}

func isNamedLikeProse(base string) bool {
	return IsAboutDirectory(stem(base)) || slices.Contains(proseExtensions, strings.ToLower(filepath.Ext(base)))
}

// archivedHasPaths is like mayHavePaths for a file in an archive.
func archivedHasPaths(name, data string) bool {
	base := filepath.Base(name)
	if isNamedLikeProse(base) {
		return stem(base) != "CODEOWNERS" && isBareList(data)
	}
	if filepath.Ext(base) != ".txt" && toolSettings.MatchString(base) {
		return false
	}
	_, err := parse(Options{}.Open(name), data)
	return suggestsPaths(base, err)
}

// suggestsPaths reports whether the outcome of reading a file shows that it has paths or a recipe, or may have had.
func suggestsPaths(base string, err error) bool {
	_, isPartial := errors.AsType[source.Omission](err)
	mayBeDamaged := isNamedLikeData(base) && !source.IsPathless(err) || hidesText(err)
	return err == nil || isPartial || mayBeDamaged || errors.Is(err, errRecipe) || errors.Is(err, fs.ErrPermission)
}

// hidesText reports whether an error is about a text that could not be read, and that may hold paths.
func hidesText(err error) bool {
	return errors.Is(err, records.ErrYAML) || errors.Is(err, source.ErrEncoding) && !source.IsPathless(err)
}

// explainUndecodable says what a file is that could not be decoded. Prose without a path is pathless in any
// encoding. UTF-16 without a byte-order mark is text, although it has NULs.
func explainUndecodable(f *source.File, data string, err error) error {
	start := data[:min(len(data), source.SampleBytes)]
	narrow := strings.ReplaceAll(start, "\x00", "")
	isHalfNULs := len(start) < 3*len(narrow) && 3*len(narrow) < 2*len(start)
	isWide := isHalfNULs && !strings.ContainsFunc(narrow, source.IsControl)
	isMeantToBeRead := isNamedLikeData(f.Name) || isNamedLikePacked(f.Name) || filepath.Ext(f.Name) == RecipeExtension
	switch {
	case errors.Is(err, source.ErrBinary) && isWide:
		return f.ErrorAt(1, source.ErrEncoding)
	case errors.Is(err, source.ErrEncoding) && !isMeantToBeRead && !source.HoldsPath(data):
		return source.Pathless(err)
	}
	return err
}

// isListOrPacked reports whether a file that is named as prose is a bare list of paths, or has an entitlement.
func isListOrPacked(name string) bool {
	data, err := Options{}.Open(name).ReadAll(name)
	isList := stem(filepath.Base(name)) != "CODEOWNERS" && isBareList(data)
	return err != nil || isList || source.Concealed(data) != "" || source.ArchiveHas(name, data, archivedHasPaths)
}

// isBareList reports whether a text has paths, one a line, and nothing else but comments.
func isBareList(text string) bool {
	paths := 0
	for _, line := range source.Lines(text) {
		line = source.Trim(line)
		switch {
		case line == "" || line[0] == '#':
		case source.IsPlain(line):
			paths++
		default:
			return false
		}
	}
	return paths > 0
}

// omitPathless reports a file in which no path was found as an omission, if it should have had paths.
func omitPathless(f *source.File, failure error) (isOmitted bool, _ error) {
	isSound := errors.Is(failure, entitlement.ErrOther) || errors.Is(failure, entitlement.ErrProduct)
	if !source.IsPathless(failure) || isSound || source.IsKeyFile(f.Name) {
		return false, nil
	}
	data, err := Options{}.Open(f.Name).ReadAll(f.Name)
	if err != nil {
		return false, f.Locate(err)
	}
	if what := source.Concealed(data); what != "" {
		return true, f.Omit(0, "skipped "+what, source.AdviceOnWrappings)
	}
	if source.ArchiveHas(f.Name, data, archivedHasPaths) {
		return true, f.Omit(0, "skipped an archive that may hold paths", "unpack it, or move it away")
	}
	isReadme := IsAboutDirectory(stem(filepath.Base(f.Name)))
	isCut := isNamedLikeData(f.Name) && source.Trim(data) == "" && !isReadme
	if !isCut && !isNamedLikePacked(f.Name) {
		return false, nil
	}
	fact := strings.TrimPrefix(failure.Error(), f.Name+": ") + "; skipped, though it may be damaged"
	return true, f.Omit(0, fact, "fetch the file again, or remove it")
}

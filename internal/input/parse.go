package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/records"
	"example.com/registry/internal/input/source"
)

// Formats are the values of Options.Format.
var Formats = []string{
	"list", "csv", "tsv", "json", "yaml", "labels", "repo", "repos", "rct",
	"cert", "manifest", "secret", "blob", "base64", "hex", "der", "openssl", treeFormat,
}

// packedFormats are the text formats that hold a blob. They quote nothing.
var packedFormats = []string{"cert", "secret", "base64", "hex"}

// parse reads a whole file's bytes.
func parse(f *source.File, data string) (Content, error) {
	format := f.Format
	if format != "" && !slices.Contains(Formats, format) {
		err := fmt.Errorf("unknown input format %q", format)
		return Content{}, hint.Add(err, "use one of %s", strings.Join(Formats, ", "))
	}
	if format == treeFormat {
		if !f.IsBesideDirectory {
			return Content{}, errFileAsTree
		}
		format = ""
	}
	if data == "" && format != "blob" { // no bytes are a blob only when someone says so
		return Content{}, source.Pathless(hint.New("the input is empty", "give at least one path, such as /content/dist/os"))
	}
	if source.KindOf(data) == source.Gzip {
		return readGzip(f, data)
	}
	detected := binaryFormat(data)
	isBinary := detected != "" && (format == "" || format == detected)
	if isBinary || format == "blob" || format == "der" || format == "manifest" {
		return parseBinary(f, cmp.Or(format, detected), data)
	}
	if what := source.SeemsToBe(data); what != "" {
		return Content{}, hint.New("this is not a format that holds paths", "it looks like "+what)
	}
	text, err := f.DecodeText(data)
	if err != nil {
		return Content{}, explainUndecodable(f, data, err)
	}
	if isNamedLikeRecipe(f.Name) && format == "" || isRecipe(text) {
		return Content{}, errRecipe
	}
	if format == "" {
		format = textFormat(f, text)
	}
	if format == "json" && strings.Contains(text, pemInJSON) {
		return readJSONWithPEM(f, text)
	}
	if format == "json" && f.Found != nil && isJSONExport(f.Name, text) {
		return readJSONExport(f, text)
	}
	if err := checkReadable(f, format, text); err != nil {
		return Content{}, err
	}
	f.NoteIdleOptions(format)
	return parseText(f, format, text)
}

// checkReadable reports why a text must not be read in a format.
func checkReadable(f *source.File, format, text string) error {
	switch {
	case slices.Contains(packedFormats, format):
		return nil
	case source.IsIndex(f.Name, text):
		return source.ErrIndex
	case format != "json" && source.HasKey(text):
		return hint.Add(fmt.Errorf("it may hold a private key, so it is not read as %s", format),
			"give the certificate as a PEM file or a whole Secret, without --input-format")
	case f.Found != nil && format != "openssl":
		return errNotPacked
	}
	return nil
}

func parseBinary(f *source.File, format, data string) (Content, error) {
	f.NoteIdleOptions(format)
	switch {
	case format == "manifest":
		m, err := ZippedManifest(f, data)
		if err != nil {
			return Content{}, err
		}
		return m.Union()
	case format == "blob":
		return readBlob(f, []byte(data))
	case format == "cert" || binaryFormat(data) == "cert":
		return ReadDERCertificate(f, []byte(data))
	}
	return readWrappedBlob(f, []byte(data))
}

func parseText(f *source.File, format, text string) (Content, error) {
	var err error
	switch format {
	case "cert":
		return ReadPEM(f, text)
	case "secret":
		return readSecret(f, text)
	case "rct":
		if c, err := ReadRCT(f, text); !errors.Is(err, ErrNoContentList) {
			return c, err
		}
		return parseText(f, "labels", text)
	case "base64", "hex":
		return readEncoded(f, format, text)
	case "openssl":
		return readOpenSSL(f, text)
	case "list":
		err = f.ReadList(text)
	case "csv", "tsv":
		err = records.ReadTable(f, text, format == "tsv")
	case "json":
		err = records.ReadJSON(f, text, false)
	case "yaml":
		err = records.ReadYAML(f, text)
	case "repo":
		err = records.ReadRepoFile(f, text)
	case "labels", "repos":
		err = records.ReadLabelled(f, text)
	}
	if err != nil {
		return Content{}, err
	}
	c, err := f.Collected()
	if err != nil || c.Set.Len() > 0 {
		return c, err
	}
	advice := "give at least one path, such as /content/dist/os"
	if f.EnabledOnly {
		advice = "enable a repository, or drop --enabled-only"
	}
	return Content{}, source.Pathless(hint.New("no paths found, reading it as "+format, advice))
}

// parseWrapped reads what a wrapper holds, in the given format or else any.
func parseWrapped(f *source.File, data, format string) (Content, error) {
	if f.Depth == source.MaxWrappers {
		return Content{}, hint.Add(fmt.Errorf("it is wrapped more than %d times", source.MaxWrappers), "unpack it first")
	}
	inner := f.Inner(f.Name)
	inner.Depth++
	inner.Format = format
	return parse(inner, data)
}

func readGzip(f *source.File, data string) (Content, error) {
	inside, err := f.Gunzip(data)
	if err != nil {
		return Content{}, err
	}
	return parseWrapped(f, inside, f.Format)
}

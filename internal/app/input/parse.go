package input

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
)

// Formats are the values of Options.Format.
var Formats = []string{
	"list", "csv", "tsv", "json", "labels", "repo", "repos", "rct",
	"cert", "manifest", "secret", "blob", "base64", "hex", "der", "openssl",
}

// aliases let each export be read under the name it was written by.
var aliases = map[string]string{"text": "list", "pem": "cert", "payload": "cert", "zip": "manifest", "auto": ""}

// packedFormats are the text formats that hold a blob. They quote nothing.
var packedFormats = []string{"cert", "secret", "base64", "hex"}

// parse reads a whole file's bytes.
func (f *file) parse(data string) (Content, error) {
	format, isAlias := aliases[f.Format]
	if !isAlias {
		format = f.Format
	}
	if format != "" && !slices.Contains(Formats, format) {
		err := fmt.Errorf("unknown input format %q", format)
		return Content{}, hint.Add(err, "use one of %s", strings.Join(Formats, ", "))
	}
	if data == "" && format != "blob" { // no bytes are a blob only when someone says so
		return Content{}, pathless{hint.New("the input is empty", "give at least one path, such as /content/dist/os")}
	}
	if strings.HasPrefix(data, gzipMagic) {
		return f.readGzip(data)
	}
	detected := binaryFormat(data)
	isBinary := detected != "" && (format == "" || format == detected)
	if isBinary || format == "blob" || format == "der" || format == "manifest" {
		return f.parseBinary(cmp.Or(format, detected), data)
	}
	if what := seemsToBe(data); what != "" {
		return Content{}, hint.New("this is not a format that holds paths", "it looks like "+what)
	}
	text, err := f.decodeText(data)
	if err != nil {
		return Content{}, err
	}
	if format == "" {
		format = f.textFormat(text)
	}
	if err := f.admits(format, text); err != nil {
		return Content{}, err
	}
	f.noteIdleOptions(format)
	return f.parseText(format, text)
}

// admits reports why a text must not be read in a format.
func (f *file) admits(format, text string) error {
	switch {
	case slices.Contains(packedFormats, format):
		return nil
	case isIndex(f.name, text):
		return errIndex
	case format != "json" && hasKey(text):
		return hint.Add(fmt.Errorf("it may hold a private key, so it is not read as %s", format),
			"give the certificate as a PEM file or a whole Secret, without --input-format")
	case f.packed != nil && format != "openssl":
		return errNotPacked
	}
	return nil
}

func (f *file) parseBinary(format, data string) (Content, error) {
	f.noteIdleOptions(format)
	switch {
	case format == "manifest":
		m, err := f.zippedManifest(data)
		if err != nil {
			return Content{}, err
		}
		return m.read()
	case format == "blob":
		return f.readBlob([]byte(data))
	case format == "cert" || binaryFormat(data) == "cert":
		return f.readDERCertificate([]byte(data))
	}
	return f.readWrappedBlob([]byte(data))
}

func (f *file) parseText(format, text string) (Content, error) {
	var err error
	switch format {
	case "cert":
		return f.readPEM(text)
	case "secret":
		return f.readSecret(text)
	case "rct":
		return f.readRCT(text)
	case "base64", "hex":
		return f.readEncoded(format, text)
	case "openssl":
		return f.readOpenSSL(text)
	case "list":
		err = f.readList(text)
	case "csv", "tsv":
		err = f.readTable(text, format == "tsv")
	case "json":
		err = f.readJSON(text, false)
	case "repo":
		err = f.readRepoFile(text)
	case "labels", "repos":
		err = f.readLabelled(text)
	}
	if err != nil {
		return Content{}, err
	}
	c, err := f.collected()
	if err != nil || c.Set.Len() > 0 {
		return c, err
	}
	advice := "give at least one path, such as /content/dist/os"
	if f.EnabledOnly {
		advice = "enable a repository, or drop --enabled-only"
	}
	return Content{}, pathless{hint.New("no paths found, reading it as "+format, advice)}
}

func (f *file) noteIdleOptions(format string) {
	if format == "base64" || format == "hex" || format == "secret" { // what is inside decides
		return
	}
	idle := func(given bool, flag string, formats ...string) {
		if given && !slices.Contains(formats, format) {
			f.note("%s has no effect on input of the format %s", flag, format)
		}
	}
	idle(f.Column != "", "--column", "csv", "tsv", "json", "labels", "repos")
	idle(f.EnabledOnly, "--enabled-only", "csv", "tsv", "json", "labels", "repos", "repo")
	idle(f.Payload, "--payload", "cert", "manifest", "rct")
}

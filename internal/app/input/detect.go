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
	"list", "csv", "tsv", "json", "repo", "repos", "rct", "cert", "manifest", "blob", "base64", "hex", "der", "openssl",
}

// aliases let each export be read under the name it was written by.
var aliases = map[string]string{"text": "list", "pem": "cert", "zip": "manifest", "auto": ""}

const zipMagic = "PK\x03\x04"

// sampleBytes is how much of a text detection looks at.
const sampleBytes = 16 << 10

// parse reads a whole file's bytes.
func (f *file) parse(data string) (Content, error) {
	format, ok := aliases[f.Format]
	if !ok {
		format = f.Format
	}
	if format != "" && !slices.Contains(Formats, format) {
		return Content{}, hint.Add(fmt.Errorf("unknown input format %q", format), "use one of %s", strings.Join(Formats, ", "))
	}
	if data == "" && format != "blob" { // no bytes are a blob only when someone says so
		return Content{}, hint.New("the input is empty", "give at least one path, such as /content/dist/os")
	}
	binary := binaryFormat(data)
	if format == "blob" || format == "der" || format == "manifest" || binary != "" && (format == "" || format == binary) {
		f.noteIdleOptions(cmp.Or(format, binary))
		return f.parseBinary(cmp.Or(format, binary), data)
	}
	text, err := f.decodeText(data)
	if err != nil {
		return Content{}, err
	}
	if format == "" {
		format = f.textFormat(text)
	}
	if format != "cert" && format != "json" && hasKey(text) {
		return Content{}, hint.Add(fmt.Errorf("it holds a private key, so it is not read as %s", format), "give the certificate as a PEM file, without --input-format")
	}
	f.noteIdleOptions(format)
	return f.parseText(format, text)
}

func (f *file) parseBinary(format, data string) (Content, error) {
	switch {
	case format == "manifest":
		return f.readManifest(data)
	case format == "blob":
		return readBlob([]byte(data))
	case format == "cert" || binaryFormat(data) == "cert":
		return f.readDERCertificate([]byte(data))
	}
	return readWrappedBlob([]byte(data))
}

func (f *file) parseText(format, text string) (Content, error) {
	var err error
	switch format {
	case "cert":
		return f.readPEM(text)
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
		err = f.readJSON(text)
	case "repo":
		err = f.readRepoFile(text)
	case "repos":
		err = f.readRepoListing(text)
	}
	if err != nil {
		return Content{}, err
	}
	c, err := f.collected()
	if err == nil && c.Set.Len() == 0 {
		advice := "give at least one path, such as /content/dist/os"
		if format == "json" {
			advice = "JSON needs an array of paths, or objects with contentUrl, or content objects with path"
		} else if f.EnabledOnly {
			advice = "enable a repository, or drop --enabled-only"
		}
		return Content{}, hint.Add(fmt.Errorf("no paths found, reading it as %s", format), "%s", advice)
	}
	return c, err
}

func (f *file) noteIdleOptions(format string) {
	idle := func(given bool, flag string, formats ...string) {
		if given && !slices.Contains(formats, format) {
			f.note("%s has no effect on input of the format %s", flag, format)
		}
	}
	idle(f.Column != "", "--column", "csv", "tsv")
	idle(f.EnabledOnly, "--enabled-only", "repo", "repos")
	idle(f.Payload, "--payload", "cert", "manifest", "rct")
}

// binaryFormat recognises the formats that are not text, or returns "".
func binaryFormat(data string) string {
	switch {
	case strings.HasPrefix(data, zipMagic):
		return "manifest"
	case isZlib(data):
		return "blob"
	case len(data) > 2 && data[0] == 0x04 && isZlib(data[min(len(data), derHeaderSize(data)):]):
		return "der"
	case len(data) > 4 && data[0] == 0x30 && 0x81 <= data[1] && data[1] <= 0x84,
		len(data) > 4 && data[0] == 0x30 && data[2] == 0x02 && int(data[1]) == len(data)-2:
		return "cert" // a DER sequence; the short form can only be a key, which is then refused unquoted
	}
	return ""
}

// isZlib recognises a zlib header without a preset dictionary. Of those that
// could start a text, it admits only the one for the usual window size.
func isZlib(data string) bool {
	return len(data) >= 2 && data[0]&0x8f == 8 && data[1]&0x20 == 0 && (int(data[0])<<8|int(data[1]))%31 == 0 &&
		(data[0] == 0x78 || strings.ContainsFunc(data[:min(len(data), 64)], isControl))
}

func derHeaderSize(data string) int {
	if data[1] < 0x80 {
		return 2
	}
	return 2 + int(data[1]&0x7f)
}

func (f *file) textFormat(text string) string {
	sample := text[:min(len(text), sampleBytes)]
	if i := strings.LastIndexByte(sample, '\n'); i > 0 && len(sample) < len(text) {
		sample = sample[:i]
	}
	if start := strings.TrimSpace(sample); strings.HasPrefix(start, "{") ||
		strings.HasPrefix(start, "[") && strings.IndexAny(strings.TrimSpace(start[1:])+"]", `"'{[]/`) == 0 {
		return "json"
	}
	section := false
	for _, line := range lines(sample) {
		switch line = trim(line); {
		case line == "{" || line == "[" || strings.HasPrefix(line, `{"`) || strings.HasPrefix(line, `["`):
			return "json" // after something that is not, which its reader will name
		case strings.HasPrefix(line, "-----BEGIN "):
			return "cert"
		case line == "Entitlement Certificate" || line == "Authorized Content URLs:":
			return "rct"
		case strings.HasPrefix(line, "Repo ID:") || strings.HasPrefix(line, "Repo URL:"):
			return "repos"
		case strings.HasPrefix(line, dataOID):
			return "openssl"
		case strings.HasPrefix(line, "[") && strings.Contains(line, "]"):
			section = true
		case section && isSetting(line):
			return "repo"
		}
	}
	for _, format := range []string{"hex", "base64"} {
		if data, _ := decodeAs(format, sample); binaryFormat(string(data)) != "" {
			return format
		}
	}
	if f.Column != "" || findDelimiter(sample) != 0 {
		return "csv"
	}
	return "list"
}

package input

import (
	"encoding/asn1"
	"strings"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/input/records"
	"example.com/registry/internal/input/source"
)

// binaryFormat recognises the formats that are not text, or returns "".
func binaryFormat(data string) string {
	switch {
	case source.KindOf(data) == source.Zip:
		return "manifest"
	case isZlib(data):
		return "blob"
	case len(data) > 2 && data[0] == asn1.TagOctetString && isZlib(data[min(len(data), derHeaderSize(data)):]):
		return "der"
	case isDERSequence(data):
		return "cert"
	}
	return ""
}

// isDERSequence recognises a certificate, or a key, which is then refused unquoted.
func isDERSequence(data string) bool {
	if len(data) <= 4 || data[0] != 0x30 {
		return false
	}
	hasLongLength := 0x81 <= data[1] && data[1] <= 0x84
	isShortKey := data[2] == asn1.TagInteger && int(data[1]) == len(data)-2
	return hasLongLength || isShortKey
}

// isZlib recognises a zlib header without a preset dictionary. Some such headers could also be the start of
// a text. Of these, only the header for the usual window size counts as zlib.
func isZlib(data string) bool {
	if len(data) < 2 {
		return false
	}
	isDeflate := data[0]&0x8f == 8
	hasDictionary := data[1]&0x20 != 0
	checks := (int(data[0])<<8|int(data[1]))%31 == 0
	if !isDeflate || hasDictionary || !checks {
		return false
	}
	return data[0] == 0x78 || strings.ContainsFunc(data[:min(len(data), 64)], source.IsControl)
}

func derHeaderSize(data string) int {
	if data[1] < 0x80 {
		return 2
	}
	return 2 + int(data[1]&0x7f)
}

// textFormat recognises the format of a text. What is nothing else is a list.
func textFormat(f *source.File, text string) string {
	sample := text[:min(len(text), source.SampleBytes)]
	if i := strings.LastIndexByte(sample, '\n'); i > 0 && len(sample) < len(text) {
		sample = sample[:i]
	}
	switch {
	case isPlainList(sample) && !strings.Contains(text, "-----") && f.Column == "":
		return "list"
	case isSecret(text):
		return "secret"
	case startsAsJSON(sample):
		return "json"
	case hasPEM(text) && f.Found == nil && isYAMLWithoutEntitlement(text):
		return "yaml"
	case hasPEM(text):
		return "cert"
	}
	if format := markedFormat(sample); format != "" {
		return format
	}
	for _, format := range []string{"hex", "base64"} {
		if data, _ := decodeAs(format, sample); isPacked(string(data)) {
			return format
		}
	}
	switch {
	case strings.ContainsAny(sample, ":-") && records.IsYAML(text):
		return "yaml"
	case records.IsLabelled(sample) || strings.Contains(sample, "+------") && !strings.Contains(sample, "|"):
		return "labels"
	case f.Column != "" || records.Delimiters(sample, "") != nil:
		return "csv"
	}
	return "list"
}

// isPlainList spares the usual input all other tests.
func isPlainList(sample string) bool {
	for _, line := range source.Lines(sample) {
		if !source.IsPlain(line) {
			return false
		}
	}
	return true
}

func startsAsJSON(sample string) bool {
	sample = strings.TrimSpace(sample)
	rest, isBracketed := strings.CutPrefix(sample, "[")
	if !isBracketed {
		return strings.HasPrefix(sample, "{")
	}
	rest = strings.TrimSpace(rest)
	return rest == "" || strings.ContainsAny(rest[:1], `"'{[]/`) // and not a [section]
}

// markedFormat recognises the formats that have a line of their own kind, or returns "".
func markedFormat(sample string) string {
	inSection := false
	for _, line := range source.Lines(sample) {
		line = source.Trim(line)
		_, _, isSetting := records.CutSetting(line)
		switch {
		case line == "{" || line == "[" || strings.HasPrefix(line, `{"`) || strings.HasPrefix(line, `["`):
			return "json" // after something that is not, which its reader will name
		case line == RCTTitle || line == RCTAuthorized:
			return "rct"
		case strings.HasPrefix(line, "Repo ID:") || strings.HasPrefix(line, "Repo URL:"):
			return "repos"
		case strings.HasPrefix(line, dataOID):
			return "openssl"
		case records.IsSectionLine(line):
			inSection = true
		case inSection && isSetting:
			return "repo"
		}
	}
	return ""
}

// isPacked reports whether decoded bytes are something that holds a blob.
func isPacked(data string) bool {
	return binaryFormat(data) != "" || source.KindOf(data) == source.Gzip || hasPEM(data) ||
		strings.HasPrefix(data, "Certificate:\n") // openssl's text, which may be long before the block
}

func hasPEM(text string) bool {
	return strings.Contains(text, "-----BEGIN ") && len(entitlement.Blocks(text)) > 0
}

// isYAMLWithoutEntitlement recognises YAML whose PEM blocks are only values, such as a signing key or a CA.
func isYAMLWithoutEntitlement(text string) bool {
	if strings.HasPrefix(text, "-----") {
		return false
	}
	p, err := entitlement.ParsePEM(text)
	return err == nil && len(p.Entitlements)+len(p.Payloads)+len(p.Unread) == 0 && records.IsYAML(text)
}

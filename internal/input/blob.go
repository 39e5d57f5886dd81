package input

import (
	"encoding/asn1"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/records"
	"example.com/registry/internal/input/source"
	"example.com/registry/pathset"
)

const dataOID = "1.3.6.1.4.1.2312.9.7"

func readBlob(f *source.File, blob []byte) (Content, error) {
	if f.Found != nil {
		*f.Found = append(*f.Found, source.Packed{File: f.Name, Blob: blob})
		return Content{Set: new(pathset.Set)}, nil
	}
	s, err := codec.Decode(blob)
	if err != nil && hint.Of(err) == "" {
		err = hint.Add(err, "fetch the blob again, and copy it as binary")
	}
	return Content{Set: s, Blob: blob}, err
}

// readWrappedBlob reads the value of the data extension.
func readWrappedBlob(f *source.File, der []byte) (Content, error) {
	var blob []byte
	if rest, err := asn1.Unmarshal(der, &blob); err != nil || len(rest) > 0 {
		return Content{}, fmt.Errorf("its %d bytes are not one whole DER octet string", len(der))
	}
	return readBlob(f, blob)
}

// decodeAs decodes hex or base64, with any line breaks. On an error it returns the bytes that it had decoded
// until then.
func decodeAs(format, text string) ([]byte, error) {
	text = strings.Join(strings.Fields(source.Unquote(source.Trim(text))), "")
	if format == "hex" {
		return hex.DecodeString(strings.ReplaceAll(strings.TrimPrefix(text, "0x"), ":", ""))
	}
	text = strings.NewReplacer("-", "+", "_", "/").Replace(text) // the alphabet for URLs
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
}

// readEncoded reads a blob, or any file that holds one, in hex or base64.
func readEncoded(f *source.File, format, text string) (Content, error) {
	data, err := decodeAs(format, text)
	if err != nil || len(data) == 0 {
		return Content{}, fmt.Errorf("invalid %s after %d decoded bytes", format, len(data))
	}
	if isPacked(string(data)) {
		return parseWrapped(f, string(data), "")
	}
	return readBlob(f, data)
}

// blobField matches the blob in a JSON export, even if the file ends within it.
var blobField = regexp.MustCompile(`"blob"\s*:\s*"([^"]+)`)

func isJSONExport(name, text string) bool {
	return strings.Contains(text, `"blob_sha256"`) && !source.IsIndex(name, text) && blobField.MatchString(text)
}

// readJSONExport finds the blobs in what export writes as JSON.
func readJSONExport(f *source.File, text string) (c Content, _ error) {
	for _, field := range blobField.FindAllStringSubmatch(text, -1) {
		blob, err := decodeAs("base64", strings.ReplaceAll(field[1], `\/`, "/"))
		if err != nil {
			return Content{}, hint.New("its field blob is not base64", "export it again")
		}
		if c, err = readBlob(f, blob); err != nil {
			return Content{}, err
		}
	}
	return c, f.OmitConcealed(0, blobField.ReplaceAllString(text, ""))
}

// readOpenSSL reads the extension file that export writes.
func readOpenSSL(f *source.File, text string) (Content, error) {
	var found []Content
	for number, line := range source.Lines(text) {
		key, value, _ := records.CutSetting(source.Trim(line))
		if key != dataOID {
			f.PassOver(number, "a line", line)
			continue
		}
		c, err := readExtension(f, value)
		if err != nil {
			return Content{}, f.ErrorAt(number, err)
		}
		found = append(found, c)
	}
	if len(found) != 1 {
		return Content{}, fmt.Errorf("%d lines set %s, and one should", len(found), dataOID)
	}
	f.GiveRemarks()
	return found[0], nil
}

func readExtension(f *source.File, value string) (Content, error) {
	if value == "" {
		return Content{}, hint.New("this looks like the output of openssl x509 -text, without the certificate",
			"run it without -noout, or give the certificate itself")
	}
	digits, ok := strings.CutPrefix(value, "DER:")
	der, err := decodeAs("hex", digits)
	if !ok || err != nil {
		return Content{}, hint.New("the data extension is not DER: and hexadecimal digits", "export it again")
	}
	return readWrappedBlob(f, der)
}

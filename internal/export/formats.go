package export

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"io"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/input"
)

// Formats are the formats of an export, the default first.
var Formats = []string{"blob", "text", "json", "base64", "hex", "der", "openssl", "payload"}

// CatalogFormat is a further format, which only a directory can have: the files that import reads.
const CatalogFormat = "catalog"

// RepoFormat is a further format, which needs a [Client]: the .repo file that dnf reads.
const RepoFormat = "repo"

// extensions gives, for each format, the extension of the files that an export writes into a directory.
var extensions = map[string]string{
	"blob": ".bin", "text": ".txt", "json": ".json", "base64": ".b64",
	"hex": ".hex", "der": ".der", "openssl": ".cnf", "payload": ".pem", RepoFormat: ".repo",
	CatalogFormat: input.RecipeExtension, // a plain set is written as text
}

// IsBinary reports whether a format would garble a terminal.
func IsBinary(format string) bool { return format == "blob" || format == "der" }

// HasBlob reports whether a format holds the blob.
func HasBlob(format string) bool {
	return format != "text" && format != "payload" && format != RepoFormat && format != CatalogFormat
}

// hasPaths reports whether a format lists the paths.
func hasPaths(format string) bool { return !HasBlob(format) || format == "json" }

// Write writes c in o's format.
func (o Options) Write(w io.Writer, c Content) (err error) {
	switch o.Format {
	case "blob":
		_, err = w.Write(c.Blob)
	case "base64":
		_, err = fmt.Fprintln(w, base64.StdEncoding.EncodeToString(c.Blob))
	case "hex":
		_, err = fmt.Fprintf(w, "%x\n", c.Blob)
	case "text":
		err = writeText(w, c.Paths)
	case "json":
		blob := base64.StdEncoding.EncodeToString(c.Blob)
		paths := contract.Paths(cmp.Or(c.signed, c.Paths))
		err = contract.Write(w, contract.Export{Subject: c.Subject, Under: c.Under, Blob: blob, Paths: paths})
	case "payload":
		err = o.writePayload(w, c)
	case RepoFormat:
		err = o.writeRepo(w, c)
	default:
		err = o.writeExtensions(w, c)
	}
	return err
}

func (o Options) render(c Content) ([]byte, error) {
	var out bytes.Buffer
	err := o.Write(&out, c)
	return out.Bytes(), err
}

func (o Options) writeExtensions(w io.Writer, c Content) error {
	extensions, err := cert.Extensions(c.Blob)
	if err != nil {
		return err
	}
	version, data := extensions[0], extensions[1]
	if o.Format == "der" {
		_, err = w.Write(data.Value)
		return err
	}
	// No user's text goes in as text: the file's syntax has variables and includes.
	_, err = fmt.Fprintf(w, "# For openssl x509 -extfile. The blob's SHA-256 is %s.\n%s = DER:%X\n%s = DER:%X\n",
		c.Subject.BlobSHA256, version.Id, version.Value, data.Id, data.Value)
	if err != nil || o.Naming == NameNever || c.set == "" {
		return err
	}
	name, err := cert.NameExtension(c.set)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s = DER:%X\n", name.Id, name.Value)
	return err
}

func (o Options) writePayload(w io.Writer, c Content) error {
	if c.Paths.Len() == 0 {
		return errEmpty
	}
	if c.Subject.Stored != nil {
		o.Payload.Name = c.Subject.Set
	}
	o.Payload.Details = c.entries
	block, err := cert.Payload(c.Paths, o.Payload)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Subject.Name(), err)
	}
	_, err = w.Write(block)
	return err
}

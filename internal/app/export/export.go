// Package export writes a set or its blob in the forms that certificate
// builders use. Package input reads each of them back.
package export

import (
	"encoding/base64"
	"fmt"
	"io"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/app/report"
	"example.com/registry/pathset"
)

// Formats are the formats that Write knows, the default first.
var Formats = []string{"blob", "text", "json", "base64", "hex", "der", "openssl"}

// IsBinary reports whether a format would garble a terminal.
func IsBinary(format string) bool { return format == "blob" || format == "der" }

// NeedsPaths reports whether Write uses Content.Set for a format.
func NeedsPaths(format string) bool { return format == "text" || format == "json" }

// Content is what to export.
type Content struct {
	Subject report.Subject
	Under   string // if Set is only this part of the subject
	Set     *pathset.Set
	Blob    []byte
}

// Write writes c in one of the Formats.
func Write(w io.Writer, format string, c Content) (err error) {
	switch format {
	case "blob":
		_, err = w.Write(c.Blob)
	case "base64":
		_, err = fmt.Fprintln(w, base64.StdEncoding.EncodeToString(c.Blob))
	case "hex":
		_, err = fmt.Fprintf(w, "%x\n", c.Blob)
	case "text":
		err = writeText(w, c.Set)
	case "json":
		err = report.JSON(w, struct {
			report.Subject
			Under string   `json:"under,omitempty"`
			Blob  string   `json:"blob"`
			Paths []string `json:"paths"` // in place of the subject's count
		}{c.Subject, c.Under, base64.StdEncoding.EncodeToString(c.Blob), report.List(c.Set)})
	default:
		err = writeExtensions(w, format, c)
	}
	return err
}

func writeText(w io.Writer, s *pathset.Set) error {
	var line []byte
	for path := range s.All() {
		line = append(append(line[:0], path...), '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

func writeExtensions(w io.Writer, format string, c Content) error {
	extensions, err := cert.Extensions(c.Blob)
	if err != nil {
		return err
	}
	version, data := extensions[0], extensions[1]
	if format == "der" {
		_, err = w.Write(data.Value)
		return err
	}
	// No user's text goes in: the file's syntax has variables and includes.
	_, err = fmt.Fprintf(w, "# For openssl x509 -extfile. The blob's SHA-256 is %s.\n%s = DER:%X\n%s = DER:%X\n",
		c.Subject.BlobSHA256, version.Id, version.Value, data.Id, data.Value)
	return err
}

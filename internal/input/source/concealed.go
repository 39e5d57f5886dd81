package source

import (
	"encoding/base64"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/entitlement"
)

// This file recognises, by content, the data that no reader takes and that may still hold a certificate or a blob.

// MaxWrappers stops a file that unpacks to itself.
const MaxWrappers = 8

// Concealed says what some data is if it may hold an entitlement certificate or a blob, and else returns "".
func Concealed(data string) string { return new(budget).concealed(data, 0) }

func (b *budget) concealed(data string, depth int) string {
	if kind := KindOf(data); kind.isSealed {
		return kind.Name
	}
	if depth > MaxWrappers {
		return "data in too many wrappers"
	}
	what, files, err := openArchive(data)
	conceals := func(file archived) bool { return b.streamConceals(file.open, depth) }
	switch {
	case err != nil || slices.ContainsFunc(files, conceals):
		return what
	case isBlob(data):
		return "a blob"
	case entitlement.HasTrace(data):
		return "data with an entitlement certificate in it"
	case hasBlobWord(data):
		return "text with a blob in base64"
	}
	return describeIf(b.base64Conceals(data, depth), "text with a certificate or an archive in base64")
}

func describeIf(applies bool, what string) string {
	if applies {
		return what
	}
	return ""
}

func isBlob(data string) bool {
	if !strings.HasPrefix(data, "\x78") { // as zlib data starts
		return false
	}
	_, err := codec.Decode([]byte(data))
	return err == nil
}

// streamConceals looks into compressed data. What cannot be inflated may hold anything.
func (b *budget) streamConceals(open func() (io.ReadCloser, error), depth int) bool {
	inside, err := b.Inflate(open)
	return err != nil || HasCertificateBody(inside) || b.concealed(inside, depth+1) != ""
}

// hasBlobWord reports whether one word of a text is a blob in base64, however short.
func hasBlobWord(text string) bool {
	for word := range strings.FieldsFuncSeq(text, isNoBase64) {
		if !strings.HasPrefix(word, "eN") && !strings.HasPrefix(word, "eJ") { // the usual headers of zlib data
			continue
		}
		if data, err := base64.RawStdEncoding.DecodeString(word); err == nil && isBlob(string(data)) {
			return true
		}
	}
	return false
}

// leastBase64 is how many digits the smallest wrapped blob has.
const leastBase64 = 40

// base64Runs yields each run of base64 in a text, joined over its lines.
func base64Runs(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		var run strings.Builder
		for word := range strings.FieldsFuncSeq(text, isNoBase64) {
			if len(word) >= leastBase64 || run.Len() > 0 {
				run.WriteString(word)
			}
			if len(word) >= leastBase64 || run.Len() == 0 {
				continue
			}
			if !yield(run.String()) {
				return
			}
			run.Reset()
		}
		yield(run.String())
	}
}

func isNoBase64(r rune) bool {
	isLetter := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
	return !isLetter && (r < '0' || r > '9') && r != '+' && r != '/'
}

func (b *budget) base64Conceals(text string, depth int) bool {
	for run := range base64Runs(text) {
		data, _ := base64.RawStdEncoding.DecodeString(run) // all before an error counts
		if len(data) > 0 && startsAsWrapping(string(data)) && b.concealed(string(data), depth+1) != "" {
			return true
		}
	}
	return false
}

// startsAsWrapping tells decoded data from random bytes, such as a checksum's, which may start with a short magic.
func startsAsWrapping(data string) bool {
	isShortMagic := data[0] == 0x1f || data[0] == 0x5d || data[0] == 0xc7
	return !isShortMagic || strings.HasPrefix(data, GzipStart)
}

// certificateBody matches the first line of a certificate with base64 after it, or with nothing more in the file.
var certificateBody = regexp.MustCompile(
	`(?s)-----BEGIN (?:[A-Z0-9]+ )?CERTIFICATE-----(?:[^-]{0,200}[A-Za-z0-9+/]{40}|\s*[A-Za-z0-9+/]*\s*$)` +
		`|[A-Za-z0-9+/]{40}[^-]{0,200}-----END (?:[A-Z0-9]+ )?CERTIFICATE-----` +
		`|^\s*-----BEGIN CERTIFICATE-----`)

// HasCertificateBody reports whether a text has a PEM certificate, whole or damaged, and does not just mention one.
func HasCertificateBody(text string) bool {
	return strings.Contains(text, "CERTIFICATE-----") && certificateBody.MatchString(text)
}

// OmitConcealed reports data that a reader skips as an omission, if it may hold a certificate or a blob.
func (f *File) OmitConcealed(line int, data string) error {
	what := Concealed(data)
	if what == "" {
		return nil
	}
	return f.Omit(line, "skipped "+what, AdviceOnWrappings)
}

// AdviceOnWrappings is the advice on whatever [Concealed] finds.
const AdviceOnWrappings = "take the certificates out as PEM files of their own, or move it away"

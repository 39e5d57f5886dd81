package input

import (
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"example.com/registry/internal/base/entitlement"
	"example.com/registry/internal/base/hint"
)

const (
	gzipMagic = "\x1f\x8b"
	// maxWrappers stops a file that unpacks to itself.
	maxWrappers = 8
)

// unwrapped reads what a wrapper holds, in the given format or else any.
func (f *file) unwrapped(data, format string) (Content, error) {
	if f.depth == maxWrappers {
		return Content{}, hint.Add(fmt.Errorf("it is wrapped more than %d times", maxWrappers), "unpack it first")
	}
	inner := f.inner(f.name)
	inner.depth++
	inner.Format = format
	return inner.parse(data)
}

func (f *file) readGzip(data string) (Content, error) {
	inside, err := f.gunzip(data)
	if err != nil {
		return Content{}, err
	}
	return f.unwrapped(inside, f.Format)
}

func (f *file) gunzip(data string) (string, error) {
	inside, err := f.budget.inflate(func() (io.ReadCloser, error) { return gzip.NewReader(strings.NewReader(data)) })
	if err != nil && hint.Of(err) == "" {
		return "", hint.Add(fmt.Errorf("the gzip data is damaged or cut short: %w", err), "fetch the file again")
	}
	return inside, err
}

// isPacked reports whether decoded bytes are something that holds a blob.
func isPacked(data string) bool {
	return binaryFormat(data) != "" || strings.HasPrefix(data, gzipMagic) || hasPEM(data) ||
		strings.HasPrefix(data, "Certificate:\n") // openssl's text, which may be long before the block
}

func hasPEM(text string) bool {
	return strings.Contains(text, "-----BEGIN ") && len(entitlement.Blocks(text)) > 0
}

package input

import (
	"fmt"
	"strings"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/entitlement"
	"example.com/registry/internal/base/hint"
)

const (
	gzipMagic = "\x1f\x8b"
	// maxWrappers stops a file that unpacks to itself.
	maxWrappers = 8
)

// unwrapped reads what a wrapper holds, in the given format or else any.
func unwrapped(f *source.File, data, format string) (Content, error) {
	if f.Depth == maxWrappers {
		return Content{}, hint.Add(fmt.Errorf("it is wrapped more than %d times", maxWrappers), "unpack it first")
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
	return unwrapped(f, inside, f.Format)
}

// isPacked reports whether decoded bytes are something that holds a blob.
func isPacked(data string) bool {
	return binaryFormat(data) != "" || strings.HasPrefix(data, gzipMagic) || hasPEM(data) ||
		strings.HasPrefix(data, "Certificate:\n") // openssl's text, which may be long before the block
}

func hasPEM(text string) bool {
	return strings.Contains(text, "-----BEGIN ") && len(entitlement.Blocks(text)) > 0
}

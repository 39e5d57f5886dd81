package input

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"go.yaml.in/yaml/v3"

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

// A secret is a Kubernetes Secret, or a List of objects among which some are.
type secret struct {
	Kind       string            `yaml:"kind"`
	Data       map[string]string `yaml:"data"`
	StringData map[string]string `yaml:"stringData"`
	Items      []secret          `yaml:"items"`
}

func isSecret(text string) bool {
	if !strings.Contains(text, "Secret") || !strings.Contains(text, "apiVersion") {
		return false
	}
	return regexp.MustCompile(`\bkind["']?\s*:\s*["']?Secret`).MatchString(text)
}

// readSecret returns the union of the certificates and blobs in Secrets, as YAML or
// JSON. Their other entries may be passwords, so it reads and quotes none of them.
func (f *file) readSecret(text string) (Content, error) {
	if len(text) > smallBytes { // a parsed document takes many times its size
		return Content{}, hint.New("the Secret is larger than the limit of 16 MiB", "give one Secret at a time")
	}
	var parts gathering
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var s secret
		err := decoder.Decode(&s)
		if errors.Is(err, io.EOF) {
			return parts.union("the Secret holds no entitlement certificate", "check that it is the right one")
		}
		if err != nil {
			return Content{}, hint.New("the Secret is not valid YAML or JSON", "fetch it again with kubectl get -o yaml")
		}
		for _, item := range append(s.Items, s) {
			if err := f.readEntries(item, &parts); err != nil {
				return Content{}, err
			}
		}
	}
}

func (f *file) readEntries(s secret, parts *gathering) error {
	entries := map[string]string{}
	for name, encoded := range s.Data {
		data, err := decodeAs("base64", encoded)
		if s.Kind == "ConfigMap" {
			data, err = []byte(encoded), nil
		}
		if err != nil {
			return hint.Add(fmt.Errorf("its entry %.60q is not valid base64", name), "fetch the Secret again")
		}
		entries[name] = string(data)
	}
	maps.Copy(entries, s.StringData) // which wins in Kubernetes too
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		inner := f.inner(f.name + ": " + name)
		if binaryFormat(entries[name]) == "" && !hasPEM(entries[name]) {
			inner.note("skipped, being no certificate or blob")
			continue
		}
		if err := f.budget.spend(uint64(len(entries[name]))); err != nil { // an alias can repeat it
			return err
		}
		c, err := inner.unwrapped(entries[name], "")
		if err := parts.add(inner, c, err); err != nil {
			return err
		}
	}
	return nil
}

package input

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/records"
	"example.com/registry/internal/input/source"
)

// A secret is a Kubernetes Secret, or a List of objects among which some are.
type secret struct {
	Kind       string            `yaml:"kind"`
	Data       map[string]string `yaml:"data"`
	StringData map[string]string `yaml:"stringData"`
	BinaryData map[string]string `yaml:"binaryData"` // of a ConfigMap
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
func readSecret(f *source.File, text string) (Content, error) {
	if len(text) > records.MaxYAMLBytes {
		return Content{}, hint.New("the Secret is larger than the limit of 2 MiB", "give one Secret at a time")
	}
	var parts source.Gathering
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		var s secret
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return parts.Union("the Secret holds no entitlement certificate", "check that it is the right one")
		}
		if hasTooManyKeys(&document) {
			return Content{}, hint.New("a mapping has more than the limit of 50,000 keys", "split the Secret")
		}
		if err != nil || document.Decode(&s) != nil {
			return Content{}, hint.New("the Secret is not valid YAML or JSON", "fetch it again with kubectl get -o yaml")
		}
		passOverYAML(f, &document, false)
		f.GiveRemarks()
		if err := readEntries(f, s, &parts); err != nil {
			return Content{}, err
		}
	}
}

func hasTooManyKeys(node *yaml.Node) bool {
	isLarge := node.Kind == yaml.MappingNode && len(node.Content) > 2*records.MaxYAMLKeys
	return isLarge || slices.ContainsFunc(node.Content, hasTooManyKeys)
}

// passOverYAML looks at all of a document but its entries, which are read.
func passOverYAML(f *source.File, node *yaml.Node, isEntry bool) {
	f.PassOver(node.Line, "a comment", node.HeadComment+" "+node.LineComment+" "+node.FootComment)
	if !isEntry {
		f.PassOver(node.Line, "a field of the Secret", node.Value)
	}
	for i, child := range node.Content {
		holdsEntries := i%2 == 1 && slices.Contains([]string{"data", "stringData"}, node.Content[i-1].Value)
		passOverYAML(f, child, isEntry || holdsEntries)
	}
}

func readEntries(f *source.File, s secret, parts *source.Gathering) error {
	for _, item := range s.Items {
		if err := readEntries(f, item, parts); err != nil {
			return err
		}
	}
	entries := map[string]string{}
	maps.Copy(entries, s.BinaryData) // still in base64, and so an omission if it holds a certificate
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
		inner := f.Inner(f.Name + ": " + name)
		if binaryFormat(entries[name]) == "" && !hasPEM(entries[name]) {
			if err := skipEntry(inner, entries[name]); err != nil {
				return err
			}
			continue
		}
		if err := f.Budget.Spend(uint64(len(entries[name]))); err != nil { // an alias can repeat it
			return err
		}
		c, err := parseWrapped(inner, entries[name], "")
		if err := parts.Add(inner, c, err); err != nil {
			return err
		}
	}
	return nil
}

// skipEntry passes over an entry that is not a certificate or a blob. If the entry wraps a certificate or
// lists paths, skipping it counts as an omission.
func skipEntry(f *source.File, data string) error {
	if what := source.Concealed(data); what != "" {
		return f.Omit(0, "skipped "+what, "store the certificates in the Secret as PEM, or give them as files")
	}
	mayBePassword := !strings.Contains(source.Trim(data), "\n") && !isNamedLikeData(f.Name)
	if f.Found == nil && isBareList(data) && !mayBePassword {
		return f.Omit(0, "skipped, being no certificate or blob, though it lists paths", "give that entry as a file")
	}
	f.Notef("skipped, being no certificate or blob")
	return nil
}

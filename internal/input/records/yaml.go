package records

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

const (
	// MaxYAMLBytes bounds a YAML file. Reading one can take over 300 bytes of memory for each of its bytes.
	MaxYAMLBytes = 2 << 20
	// MaxYAMLKeys bounds a mapping, because the YAML library compares each of its keys with each other key.
	MaxYAMLKeys = 50_000
	// maxYAMLTokens bounds the lists that aliases can make by repeating a value that holds many paths.
	maxYAMLTokens = 4 << 20
	// maxCutLines is how many lines of a sample may belong to a value that goes on after the sample.
	maxCutLines = 20
)

// ErrYAML reports YAML that is malformed or past a limit, and so may have paths that are not seen.
var ErrYAML = errors.New("the YAML cannot be read")

// flowStart matches a line on which a list or a mapping in brackets starts.
var flowStart = regexp.MustCompile(`(?m)^ *(- +|(- +)?[\w.-]+: +)[\[{]`)

// IsYAML reports whether a text was meant as YAML. The output of many tools happens to be valid YAML too.
// Such output is flat, repeats its labels, or wraps its URLs.
//
// A text over the limit is judged by its start and its brackets, so that it is refused and not read as
// another format.
func IsYAML(text string) bool {
	if len(text) <= MaxYAMLBytes {
		file, err := parseYAML(text)
		return err == nil && file.isMeant()
	}
	start := text[:source.SampleBytes]
	hasBrackets := containsAny(text, ": [", ": {", "- [", "- {")
	if flowStart.MatchString(start) || hasBrackets && IsLabelled(start) {
		return true
	}
	for range maxCutLines {
		start = start[:max(0, strings.LastIndexByte(start, '\n'))]
		if file, err := parseYAML(start); err == nil {
			return file.isMeant() || hasBrackets && !file.isAccidental
		}
	}
	return false
}

// ReadYAML adds the paths of YAML documents to f.
func ReadYAML(f *source.File, text string) error {
	if len(text) > MaxYAMLBytes {
		return hint.Add(fmt.Errorf("%w: it is larger than the limit of 2 MiB", ErrYAML), "convert it to JSON, or split it")
	}
	file, err := parseYAML(text)
	t := new(yamlTokens)
	if err == nil {
		err = t.addFile(file)
	}
	if err != nil {
		return hint.Add(fmt.Errorf("%w: %w", ErrYAML, err),
			"check the file with a YAML linter; to merge several mappings, write one key, as in <<: [*a, *b]")
	}
	for _, node := range file.commented {
		if node.LineComment != "" && source.HoldsPath(node.Value) {
			f.Remark(node.Line, "dropped a comment after a path")
		}
		f.PassOver(node.Line, "a comment", node.HeadComment+" "+node.LineComment+" "+node.FootComment)
	}
	r := newDocumentReader(f, t)
	for len(t.rest) > 0 {
		if err := r.readDocument(); err != nil {
			return err
		}
	}
	return r.finish()
}

// A yamlFile is the documents of a file as they are written, with what a look at each node has shown.
type yamlFile struct {
	documents []*yaml.Node
	lines     []string
	commented []*yaml.Node
	fault     error // why the documents cannot be read, though they could be parsed

	hasAlias     bool
	isNested     bool // it has a list, a block scalar, or a mapping within another
	isAccidental bool // it repeats a key or wraps a path, as the output of tools does
}

func (y *yamlFile) isMeant() bool { return y.isNested && !y.isAccidental }

func parseYAML(text string) (*yamlFile, error) {
	file := &yamlFile{lines: strings.Split(text, "\n")}
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		document := new(yaml.Node)
		err := decoder.Decode(document)
		if errors.Is(err, io.EOF) {
			return file, nil
		}
		if err == nil {
			err = file.survey(document, 0)
		}
		if err != nil {
			return nil, err
		}
		file.documents = append(file.documents, document)
	}
}

// survey looks at a node and all that is written inside it. It follows no alias.
func (y *yamlFile) survey(node *yaml.Node, depth int) error {
	if node.HeadComment+node.LineComment+node.FootComment != "" {
		y.commented = append(y.commented, node)
	}
	switch node.Kind {
	case yaml.AliasNode:
		y.hasAlias = true
	case yaml.ScalarNode:
		y.isNested = y.isNested || isBlockScalar(node)
		isWrapped := node.Style == 0 && source.HoldsPath(node.Value) &&
			node.Line <= len(y.lines) && !strings.Contains(y.lines[node.Line-1], node.Value)
		y.isAccidental = y.isAccidental || isWrapped
	case yaml.SequenceNode:
		y.isNested = true
	case yaml.MappingNode:
		y.isNested = y.isNested || depth > 1
		if err := y.surveyKeys(node); err != nil {
			return err
		}
	}
	for _, child := range node.Content {
		if err := y.survey(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (y *yamlFile) surveyKeys(mapping *yaml.Node) error {
	has := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		key := pair[0]
		if key.Kind != yaml.ScalarNode {
			return fmt.Errorf("line %d: a key is not plain text", key.Line)
		}
		if !isMergeKey(key) {
			key.Tag = "!!str" // so that a merge tells 9.1 from 9.10
			y.isAccidental = y.isAccidental || has[key.Value]
		}
		if has[key.Value] && y.fault == nil {
			y.fault = fmt.Errorf("line %d: the key %.60q occurs twice in one mapping", key.Line, key.Value)
		}
		has[key.Value] = true
	}
	if len(has) > MaxYAMLKeys && y.fault == nil {
		y.fault = fmt.Errorf("line %d: a mapping has more than the limit of 50,000 keys", mapping.Line)
	}
	return nil
}

func isMergeKey(node *yaml.Node) bool { return node.Tag == "!!merge" }

func isBlockScalar(node *yaml.Node) bool { return node.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 }

// yamlTokens are the tokens that the documents would have as JSON.
type yamlTokens struct {
	rest []yamlToken
	line int
}

type yamlToken struct {
	json.Token
	line int
}

func (t *yamlTokens) here() int { return t.line }

func (t *yamlTokens) offset() string { return "" }

func (t *yamlTokens) more() bool {
	return t.rest[0].Token != json.Delim(']') && t.rest[0].Token != json.Delim('}')
}

func (t *yamlTokens) next() (json.Token, error) {
	token := t.rest[0]
	t.rest, t.line = t.rest[1:], token.line
	return token.Token, nil
}

func (t *yamlTokens) emit(token json.Token, line int) {
	t.rest = append(t.rest, yamlToken{token, line})
}

func (t *yamlTokens) addFile(file *yamlFile) error {
	if file.fault != nil {
		return file.fault
	}
	if file.hasAlias { // the library refuses an alias that holds itself, and aliases that repeat too much
		all := yaml.Node{Kind: yaml.SequenceNode, Content: file.documents}
		if err := all.Decode(new(any)); err != nil {
			return err
		}
	}
	return t.addAll(file.documents)
}

func (t *yamlTokens) addAll(nodes []*yaml.Node) error {
	for _, node := range nodes {
		if err := t.add(node); err != nil {
			return err
		}
	}
	return nil
}

func (t *yamlTokens) add(node *yaml.Node) error {
	if len(t.rest) > maxYAMLTokens {
		return fmt.Errorf("line %d: the YAML has too many values", node.Line)
	}
	switch node = cmp.Or(node.Alias, node); node.Kind {
	case yaml.ScalarNode:
		t.addScalar(node)
		return nil
	case yaml.MappingNode:
		return t.addMapping(node)
	case yaml.SequenceNode:
		t.emit(json.Delim('['), node.Line)
		defer t.emit(json.Delim(']'), node.Line)
	}
	return t.addAll(node.Content)
}

func (t *yamlTokens) addMapping(mapping *yaml.Node) error {
	content, err := mergedContent(mapping)
	if err != nil {
		return fmt.Errorf("line %d: %w", mapping.Line, err)
	}
	t.emit(json.Delim('{'), mapping.Line)
	for pair := range slices.Chunk(content, 2) {
		t.emit(pair[0].Value, pair[0].Line)
		if err := t.add(pair[1]); err != nil {
			return err
		}
	}
	t.emit(json.Delim('}'), mapping.Line)
	return nil
}

// mergedContent returns a mapping's keys and values in turn. If the mapping merges others in with "<<", the
// library says which pairs it has, and the pairs come in the order of their keys.
func mergedContent(mapping *yaml.Node) (content []*yaml.Node, _ error) {
	if !slices.ContainsFunc(mapping.Content, isMergeKey) {
		return mapping.Content, nil
	}
	var values map[string]yaml.Node
	if err := mapping.Decode(&values); err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		value := values[key]
		content = append(content, &yaml.Node{Value: key, Line: value.Line}, &value)
	}
	return content, nil
}

// addScalar adds a value as text. A value that holds several paths, as dnf lists its URLs, becomes a list.
func (t *yamlTokens) addScalar(node *yaml.Node) {
	items := source.SplitItems(node.Value)
	isQuoted := node.Style != 0 && !isBlockScalar(node)
	switch {
	case node.Tag == "!!null":
		t.emit("", node.Line)
	case len(items) < 2, isQuoted, !areRooted(items):
		t.emit(node.Value, node.Line)
	default:
		t.emit(json.Delim('['), node.Line)
		for _, item := range items {
			t.emit(item, node.Line)
		}
		t.emit(json.Delim(']'), node.Line)
	}
}

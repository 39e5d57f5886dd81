package records

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

// maxYAMLTokens bounds what aliases, which repeat a node, can make of a small file.
const maxYAMLTokens = 4 << 20

// IsYAML reports whether a text was meant as YAML. The output of many tools happens to be valid YAML too.
// Such output is flat, repeats its labels, or wraps its URLs.
func IsYAML(text string) bool {
	t, err := parseYAML(text)
	return err == nil && t.isNested && !t.isAccidental
}

// ReadYAML adds the paths of YAML documents to f.
func ReadYAML(f *source.File, text string) error {
	t, err := parseYAML(text)
	if err != nil {
		return hint.Add(err, "check the file with a YAML linter, or read it line by line with --input-format labels")
	}
	for _, node := range t.commented {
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

type yamlTokens struct {
	rest      []yamlToken
	line      int
	lines     []string
	commented []*yaml.Node
	keys      int // how many have been looked at, merged ones too

	isNested     bool // it has a list, a block scalar, or a mapping within another
	isAccidental bool // it repeats a key or wraps a path, as the output of tools does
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

func parseYAML(text string) (*yamlTokens, error) {
	if len(text) > source.SmallBytes { // a parsed document takes many times its size
		return nil, errors.New("the YAML is larger than the limit of 16 MiB")
	}
	t := &yamlTokens{lines: strings.Split(text, "\n")}
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return t, nil
		}
		if err == nil {
			err = t.add(&document, 0)
		}
		if err != nil {
			return nil, err
		}
	}
}

func (t *yamlTokens) emit(token json.Token, line int) {
	t.rest = append(t.rest, yamlToken{token, line})
}

func (t *yamlTokens) add(node *yaml.Node, depth int) error {
	if len(t.rest) > maxYAMLTokens || depth > maxNesting {
		return fmt.Errorf("line %d: the YAML is nested or repeated too often", node.Line)
	}
	t.keepComments(node)
	switch node.Kind {
	case yaml.AliasNode:
		return t.add(node.Alias, depth+1)
	case yaml.ScalarNode:
		t.addScalar(node)
		return nil
	case yaml.MappingNode:
		t.isNested = t.isNested || depth > 1
		return t.addMapping(node, depth)
	case yaml.SequenceNode:
		t.isNested = true
		t.emit(json.Delim('['), node.Line)
		defer t.emit(json.Delim(']'), node.Line)
	}
	for _, child := range node.Content {
		if err := t.add(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (t *yamlTokens) keepComments(node *yaml.Node) {
	if node.HeadComment+node.LineComment+node.FootComment != "" {
		t.commented = append(t.commented, node)
	}
}

func (t *yamlTokens) addMapping(node *yaml.Node, depth int) error {
	pairs, err := t.pairsOf(node, 0)
	if err != nil {
		return err
	}
	t.emit(json.Delim('{'), node.Line)
	for _, pair := range pairs {
		t.keepComments(pair[0])
		t.emit(pair[0].Value, pair[0].Line)
		if err := t.add(pair[1], depth+1); err != nil {
			return err
		}
	}
	t.emit(json.Delim('}'), node.Line)
	return nil
}

// pairsOf returns a mapping's own keys and values. After them come the pairs that "<<" merges in, unless the
// mapping overrides them.
func (t *yamlTokens) pairsOf(node *yaml.Node, depth int) (pairs [][2]*yaml.Node, _ error) {
	t.keys += len(node.Content)
	if t.keys > maxYAMLTokens || depth > maxNesting || node.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("line %d: this cannot be merged, or is merged too often", node.Line)
	}
	var merged []*yaml.Node
	has := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := pair[0], pair[1]
		switch {
		case key.Kind != yaml.ScalarNode:
			return nil, fmt.Errorf("line %d: a key is not plain text", key.Line)
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		default:
			t.isAccidental = t.isAccidental || has[key.Value]
			has[key.Value] = true
			pairs = append(pairs, [2]*yaml.Node{key, value})
		}
	}
	for _, other := range merged {
		inherited, err := t.pairsOf(cmp.Or(other.Alias, other), depth+1)
		if err != nil {
			return nil, err
		}
		for _, pair := range inherited {
			if !has[pair[0].Value] {
				has[pair[0].Value] = true
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs, nil
}

// addScalar adds a value as text. A value that holds several paths, as dnf lists its URLs, becomes a list.
func (t *yamlTokens) addScalar(node *yaml.Node) {
	isBlock := node.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0
	t.isNested = t.isNested || isBlock
	isWrapped := node.Style == 0 && node.Line <= len(t.lines) && !strings.Contains(t.lines[node.Line-1], node.Value)
	t.isAccidental = t.isAccidental || isWrapped && source.HoldsPath(node.Value)
	items := source.SplitItems(node.Value)
	isQuoted := node.Style != 0 && !isBlock
	switch {
	case node.Tag == "!!null":
		t.emit("", node.Line)
	case len(items) < 2, isQuoted, slices.ContainsFunc(items, func(item string) bool { return !source.IsRooted(item) }):
		t.emit(node.Value, node.Line)
	default:
		t.emit(json.Delim('['), node.Line)
		for _, item := range items {
			t.emit(item, node.Line)
		}
		t.emit(json.Delim(']'), node.Line)
	}
}

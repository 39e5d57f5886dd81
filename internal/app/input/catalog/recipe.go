package catalog

import (
	"fmt"
	"strings"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
)

// ReadRecipe reads a file of include and exclude lines into d.
func ReadRecipe(f *source.File, d *Definition) error {
	text, err := f.ReadText(f.Name)
	if err != nil {
		return err
	}
	for number, line := range source.Lines(text) {
		line = withoutComment(strings.ReplaceAll(line, "\t", " "))
		verb, operand, _ := strings.Cut(source.Trim(line), " ")
		operand = source.Trim(operand)
		isOneWord := operand != "" && !strings.ContainsAny(operand, " ,")
		switch {
		case verb == "":
		case verb == "include" && isOneWord:
			d.Members = append(d.Members, Operand{source.Unquote(operand), f.At(number)})
		case verb == "exclude" && source.IsRooted(source.Unquote(operand)):
			patterns, err := f.Patterns("exclude", []string{operand})
			if err != nil {
				return f.ErrorAt(number, err)
			}
			d.Exclude = append(d.Exclude, patterns...)
		default:
			return f.ErrorAt(number, hint.Add(fmt.Errorf("%.60q is not a line of a recipe", source.Trim(line)),
				"write one 'include MEMBER' or 'exclude /PATTERN' a line, and start a comment with #"))
		}
	}
	if d.Members == nil {
		return hint.New("the recipe has no member", "add a line 'include NAME'")
	}
	return nil
}

// withoutComment cuts a line at a # that starts a word, outside double quotes.
func withoutComment(line string) string {
	isQuoted := false
	for i, r := range line {
		isQuoted = isQuoted != (r == '"')
		if r == '#' && !isQuoted && (i == 0 || line[i-1] == ' ') {
			return line[:i]
		}
	}
	return line
}

package report

import (
	"fmt"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

// Operations writes a line for each.
func (p *Printer) Operations(operations []contract.Operation) {
	var rows [][]string
	for _, o := range operations {
		rows = append(rows, []string{fmt.Sprint("op:", o.Op), o.Recorded.Format(minute), o.Author, summarise(o)})
	}
	p.table("", "llll", rows)
}

func summarise(o contract.Operation) string {
	command := strings.TrimSpace(o.Command + " " + o.Source)
	if o.Undoes > 0 {
		command = fmt.Sprintf("%s op:%d", o.Command, o.Undoes)
	}
	text := command + " (" + touched(o.Effects) + ")"
	if o.Message != "" && o.Message != fmt.Sprint("Undo op:", o.Undoes) {
		text += "  " + phrase.Title(o.Message)
	}
	return text
}

// touched names a few of the sets and tags that an operation changed, and counts those that followed.
func touched(effects []store.Effect) string {
	var edited []string
	rebuilt := 0
	for _, e := range effects {
		switch {
		case e.IsRebuild():
			rebuilt++
		case e.IsRetired && !e.WasRetired:
			edited = append(edited, e.Name()+" retired")
		default:
			edited = append(edited, e.Name())
		}
	}
	text := phrase.Some(edited, 2)
	if rebuilt > 0 {
		text += "; " + phrase.Number(rebuilt) + " rebuilt"
	}
	return strings.TrimPrefix(text, "; ")
}

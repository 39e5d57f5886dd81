package report

import (
	"fmt"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
)

// pulled reports what a pull did to each set. If there are many sets, the sets that were up to date are only
// counted.
func (p *Printer) pulled(sets []contract.Pulled) {
	var ahead, changed [][]string
	for _, set := range sets {
		row := []string{set.Set + ": " + pulledText(set)}
		switch {
		case len(sets) <= rowsShown+1:
			p.Linef("%s", row[0])
		case len(set.Ahead) > 0 || set.Source > 0 && set.Before > set.Source:
			ahead = append(ahead, row)
		case set.After > set.Before || set.Moves+set.Retirements > 0:
			changed = append(changed, row)
		}
	}
	if len(sets) <= rowsShown+1 {
		return
	}
	p.someRows("l", changed, "that have changed")
	p.someRows("l", ahead, "that are ahead here")
	p.Linef("%s: %s changed, %s ahead of the source, %s up to date", phrase.Count(len(sets), "set"),
		phrase.Number(len(changed)), phrase.Number(len(ahead)), phrase.Number(len(sets)-len(changed)-len(ahead)))
}

func pulledText(set contract.Pulled) (text string) {
	copied := max(set.Before, set.Source)
	switch {
	case set.Source == 0:
		return fmt.Sprintf("rebuilt, at v%d", set.After)
	case set.Before == 0:
		text = fmt.Sprintf("new, at v%d", copied)
	case copied > set.Before:
		text = fmt.Sprintf("v%d to v%d", set.Before, copied)
	case copied > set.Source:
		text = fmt.Sprintf("at v%d, ahead of the source's v%d", copied, set.Source)
	case len(set.Ahead)+set.Retirements > 0:
		text = fmt.Sprintf("at v%d", copied)
	default:
		text = fmt.Sprintf("up to date at v%d", copied)
	}
	if set.Moves > 0 {
		text += ", with " + phrase.Count(set.Moves, "tag move")
	}
	state := "brought back"
	if set.Retired {
		state = "retired"
	}
	if set.Retirements > 0 {
		text += ", " + state
	}
	for _, tag := range set.Ahead {
		if tag == "" {
			text += ", " + state + " here, ahead of the source"
		} else {
			text += ", with its tag " + tag + " ahead of the source"
		}
	}
	if set.After > copied {
		text += fmt.Sprintf(", then rebuilt as v%d", set.After)
	}
	return text
}

package records

import (
	"fmt"
	"strconv"
	"strings"

	"example.com/registry/internal/input/source"
)

const adviceOnPages = "fetch the other pages, and join them all with cat"

// hammer ends each page of a longer table with "Page 1 of 3 (use --page and --per-page for navigation)."
const pageFooterMark = "(use --page and --per-page"

func isPageFooter(line string) bool { return strings.Contains(line, pageFooterMark) }

// checkPages reports an omission if a table is some pages from hammer, but not all.
func checkPages(f *source.File, text string) error {
	if !strings.Contains(text, pageFooterMark) {
		return nil
	}
	pages, total, lastLine := map[string]bool{}, 0, 0
	for number, line := range source.Lines(text) {
		if words := strings.Fields(line); isPageFooter(line) && len(words) > 3 {
			count, _ := strconv.Atoi(words[3]) // Without a count, nothing is known to be missing.
			pages[words[1]], total, lastLine = true, max(total, count), number
		}
	}
	if len(pages) >= total {
		return nil
	}
	return f.Omit(lastLine, fmt.Sprintf("this is only %d of %d pages", len(pages), total), adviceOnPages)
}
